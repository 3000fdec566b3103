// The whole public API.
#pragma once

#include <slidesort/barcodes.hpp>
#include <slidesort/changes.hpp>
#include <slidesort/cigar.hpp>
#include <slidesort/cluster_output.hpp>
#include <slidesort/clusters.hpp>
#include <slidesort/compare.hpp>
#include <slidesort/counted_memory.hpp>
#include <slidesort/dedup.hpp>
#include <slidesort/divided.hpp>
#include <slidesort/error.hpp>
#include <slidesort/est.hpp>
#include <slidesort/execution.hpp>
#include <slidesort/nr.hpp>
#include <slidesort/output.hpp>
#include <slidesort/overlaps.hpp>
#include <slidesort/pairs.hpp>
#include <slidesort/parts.hpp>
#include <slidesort/samples.hpp>
#include <slidesort/sequences.hpp>
#include <slidesort/shards.hpp>
