// Reads an erasure-code profile, and records in it everything that the stored chunks depend on.
#pragma once

#include <map>
#include <string>

#include "coder.h"
#include "crush_rule.h"

namespace maxrec {

using ProfileKeys = std::map<std::string, std::string>;

struct PoolProfile {
    // The given keys, and those that we fill in. Reading them again gives the same profile.
    ProfileKeys keys;
    std::shared_ptr<const ChunkCoder> coder;
    CrushKeys crush;
    // A message for the operator who sets this profile. Empty if there is none.
    std::string warning;
};

PoolProfile read_profile(const ProfileKeys &given);

} // namespace maxrec
