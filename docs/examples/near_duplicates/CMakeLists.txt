cmake_minimum_required(VERSION 3.21)
project(near_duplicates LANGUAGES CXX)

find_package(slidesort REQUIRED)
find_package(TBB REQUIRED)  # for this program's own pipeline
add_executable(near_duplicates main.cpp)
target_link_libraries(near_duplicates PRIVATE slidesort::slidesort TBB::tbb)
