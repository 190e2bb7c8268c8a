// Makes the CRUSH rule that places a pool's chunks.
#pragma once

#include <ostream>
#include <string>

#include "placement.h"

class CrushWrapper;

namespace maxrec {

// The profile's crush-* keys.
struct CrushKeys {
    std::string root;
    std::string failure_domain;
    std::string device_class;
    std::string locality;
    int failure_domains = 0;
    int osds_per_failure_domain = 0;
};

// Returns the rule's number, or a negative errno.
int add_crush_rule(CrushWrapper &crush, const std::string &name, const CrushKeys &keys,
                   const RackShards &racks, std::ostream *messages);

} // namespace maxrec
