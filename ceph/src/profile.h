// Reads an erasure-code profile, and pins in it all that the stored chunks depend on.
#pragma once

#include <map>
#include <string>

#include "coder.h"
#include "crush_rule.h"

namespace maxrec {

using ProfileKeys = std::map<std::string, std::string>;

struct PoolProfile {
    // Complete: reading these again gives the same profile.
    ProfileKeys keys;
    std::shared_ptr<const ChunkCoder> coder;
    CrushKeys crush;
    // What the operator who sets this profile must be told, if anything.
    std::string warning;
};

PoolProfile read_profile(const ProfileKeys &given);

} // namespace maxrec
