// Profiles: what is stored, and what is refused.
#pragma once

#include "support.h"

// Pools depend on these, so a later version must give the same.
inline void profiles_pin_their_code() {
    const std::pair<string, string> cases[] = {
        {"k=12 groups=2 globals=2",
         "m=4 local=1 locality=data construction=two-global field=8 safe_min_size=13 "
         "descriptor=12+2+2/construction:two-global/field:8/order:15 crush-failure-domain=host"},
        {"k=4 m=2", "descriptor=4+2/construction:cauchy/field:8 safe_min_size=5"},
        {"k=4 m=1", "safe_min_size=4"},
        {"k=4 m=2 technique=", "descriptor=4+2/construction:cauchy/field:8"},
        {"k=4 m=2 technique=reed_sol_van", "descriptor=4+2/construction:cauchy/field:8"},
        {"k=9 groups=3 globals=2 m=5", "safe_min_size=11"},
        {"k=04 groups=2 globals=2 local=2 locality=ALL field=16", "k=4 m=6 locality=all field=16"},
        {"k=8 groups=2 globals=3 construction=split stripe_unit=64K", "construction=split"},
        {"descriptor=12+2+2,construction=two-global,field=8,order=15",
         "k=12 groups=2 globals=2 m=4"},
        {"k=4 groups=2 globals=2 crush-locality=rack", "placement=0.1.4.6/2.3.5.7"},
        {"k=4 groups=2 globals=2 locality=all crush-locality=rack", "placement=0.1.2.4/3.5.6.7"},
        {"k=7 groups=3 globals=2 crush-locality=rack", "placement=0.1.2.7/3.4.8.10/5.6.9.11"},
        {"k=6 groups=3 globals=1 crush-locality=rack", "placement=0.1.6/2.3.7/4.5.8/9"},
    };
    for (const auto &[given, expected] : cases) {
        const auto code = load(given);
        const ErasureCodeProfile stored = code->get_profile();
        for (const auto &[key, value] : keys_of(expected)) {
            insist(stored.contains(key) && stored.at(key) == value);
        }
        for (const auto &[key, value] : stored) insist(value.find_first_of(",= ") == string::npos);

        // A monitor calls init a second time, and an OSD starts from the stored keys.
        ErasureCodeProfile again = stored;
        std::ostringstream messages;
        insist(code->init(again, &messages) == 0 && again == stored);
        ErasureCodeInterfaceRef in_osd;
        insist(try_load("maxrec", stored, in_osd, messages) == 0);
        insist(in_osd->get_profile() == stored && messages.str().empty());
        insist(in_osd->get_chunk_mapping() == code->get_chunk_mapping());
    }
}

inline void bad_profiles_are_refused_with_the_cause() {
    const std::pair<string, string> cases[] = {
        {"", "k is missing"},
        {"k=4", "m is missing"},
        {"k=4 m=2 groups=2", "globals is missing"},
        {"k=4 m=2 globals=2", "groups is missing"},
        {"k=12 groups=2 globals=2 m=2", "which has m=4"},
        {"k=4 m=2 gruops=2", "unknown key 'gruops'"},
        {"k=4 m=2 l=3", "unknown key 'l'"},
        {"k=4 m=2 crush-faliure-domain=osd", "unknown key 'crush-faliure-domain'"},
        {"k=four m=2", "k=four is not a whole number"},
        {"k=4+2 m=2", "k=4+2 is not"},
        {"k= m=2", "k= is not"},
        {"k=-4 m=2", "k=-4 is not"},
        {"k=4294967300 m=2", "k=4294967300 is not"},
        {"k=0 m=2", "data shard"},
        {"k=4 m=0", "parity shard"},
        {"k=126 m=2", "128 shards, and Ceph allows 127"},
        {"k=4 m=2 local=2", "needs local groups"},
        {"k=4 m=2 field=12", "field=8"},
        {"k=4 m=2 construction=magic", "cauchy"},
        {"k=4 m=2 construction=cauchy,field=16", "is not a name"},
        {"k=4 groups=2 globals=2 locality=rack", "locality=all"},
        {"k=4 m=2 crush-locality=rack", "needs a layout with groups"},
        {"k=4 groups=2 globals=2 crush-locality=host", "larger than crush-failure-domain"},
        {"k=12 groups=3 globals=1 locality=all crush-locality=rack", "groups are equal"},
        {"k=4 m=2 crush-osds-per-failure-domain=2", "crush-osds-per-failure-domain"},
        {"k=4 m=2 placement=0.1", "has no placement"},
        {"k=9 groups=3 globals=2 safe_min_size=10", "which has safe_min_size=11"},
        {"descriptor=4+2", "construction"},
        {"descriptor=4+2/construction:cauchy/field:8 k=5", "which has k=4"},
        {"descriptor=4+2/construction:cauchy/field:8 field=16", "which has field=8"},
    };
    for (const auto &[given, cause] : cases) {
        ErasureCodeInterfaceRef code;
        std::ostringstream messages;
        const int result = try_load("maxrec", keys_of(given), code, messages);
        current_case = given + ": " + messages.str();
        insist(result == -EINVAL && messages.str().find(cause) != string::npos);
    }
}
