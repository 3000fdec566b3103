#pragma once

namespace slidesort::cli {

// Warns, once for each machine, if its ranks are bound to a core each and so leave others idle. All
// ranks must call this.
void warn_if_bound();

}  // namespace slidesort::cli
