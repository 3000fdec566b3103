// The folder of a matrix in 10x's layout.
#pragma once

#include <array>
#include <filesystem>
#include <string>

#include <slidesort/error.hpp>

namespace slidesort::cli {

// Makes the folder if it is not there, and then removes it again if it stays empty. It must
// outlive the outputs in it. An empty path is no folder.
class MatrixFolder {
public:
    explicit MatrixFolder(std::filesystem::path path) : path_(std::move(path)) {
        std::error_code error;
        made_ = !path_.empty() && std::filesystem::create_directory(path_, error);
        if (error) throw Error(path_.native() + ": cannot make the folder: " + error.message());
    }
    MatrixFolder(const MatrixFolder&) = delete;
    MatrixFolder& operator=(const MatrixFolder&) = delete;
    ~MatrixFolder() {
        std::error_code not_empty;
        if (made_) std::filesystem::remove(path_, not_empty);
    }

    // The matrix, the barcodes and the features.
    [[nodiscard]] std::array<std::string, 3> files() const {
        if (path_.empty()) return {};
        return {path_ / "matrix.mtx.gz", path_ / "barcodes.tsv.gz", path_ / "features.tsv.gz"};
    }

private:
    std::filesystem::path path_;
    bool made_ = false;
};

}  // namespace slidesort::cli
