// slidesort._core: thin bindings of the library. Users call the Python package that wraps them.
#include "apps/python/bindings.hpp"

NB_MODULE(_core, module) {
    using namespace slidesort::python;
    module.attr("version") = std::string(slidesort::version());
    const nb::exception<slidesort::Error> error(module, "Error");
    const nb::exception<slidesort::OptionError> option_error(
        module, "OptionError", nb::make_tuple(nb::borrow(error), nb::handle(PyExc_ValueError)));
    nb::class_<RunOptions>(module, "Run")
        .def(nb::init<unsigned, std::filesystem::path, nb::object>(), nb::arg(), nb::arg(),
             nb::arg().none());
    bind_reading(module);
    bind_pairs(module);
    bind_pair_files(module);
    bind_index(module);
    bind_clusters(module);
    bind_overlaps(module);
    bind_barcodes(module);
    bind_dedup(module);
}
