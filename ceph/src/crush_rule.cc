#include "crush_rule.h"

#include "crush/CrushWrapper.h"

#include "errors.h"

namespace maxrec {
namespace {

// Adds the same rule as Ceph's own plug-ins. By default, each chunk gets its own failure domain.
int add_plain_rule(CrushWrapper &crush, const std::string &name, const CrushKeys &keys,
                   std::ostream *messages) {
#if CEPH_RELEASE >= 19
    if (keys.osds_per_failure_domain > 1) {
        return crush.add_indep_multi_osd_per_failure_domain_rule(
            name, keys.root, keys.failure_domain, keys.failure_domains,
            keys.osds_per_failure_domain, keys.device_class, messages);
    }
#endif
    return crush.add_simple_rule(name, keys.root, keys.failure_domain, keys.device_class, "indep",
                                 CEPH_PG_TYPE_ERASURE, messages);
}

} // namespace

int add_crush_rule(CrushWrapper &crush, const std::string &name, const CrushKeys &keys,
                   const RackShards &racks, std::ostream *messages) {
    if (racks.empty()) return add_plain_rule(crush, name, keys, messages);

    const int rack_type = crush.get_type_id(keys.locality);
    if (rack_type < 0) refuse("crush-locality=" + keys.locality + " is not a type of bucket");
    if (rack_type <= crush.get_type_id(keys.failure_domain)) {
        refuse("crush-locality=" + keys.locality + " must be larger than crush-failure-domain");
    }

    // Start from the plain rule, so that Ceph checks the names and finds the root. Then split its
    // step that picks failure domains in two: pick the racks, and pick failure domains in each.
    const int rule = add_plain_rule(crush, name, keys, messages);
    if (rule < 0) return rule;
    std::vector<crush_rule_step> steps;
    for (int i = 0; i < crush.get_rule_len(rule); i++) {
        crush_rule_step step = {static_cast<__u32>(crush.get_rule_op(rule, i)),
                                crush.get_rule_arg1(rule, i), crush.get_rule_arg2(rule, i)};
        if (step.op == CRUSH_RULE_CHOOSE_INDEP || step.op == CRUSH_RULE_CHOOSELEAF_INDEP) {
            steps.push_back({CRUSH_RULE_CHOOSE_INDEP, static_cast<int>(racks.size()), rack_type});
            step.arg1 = static_cast<int>(racks.front().size());
        }
        steps.push_back(step);
    }

    if (const int result = crush.remove_rule(rule); result < 0) return result;
    const int length = static_cast<int>(steps.size());
    if (const int result = crush.add_rule(rule, length, CEPH_PG_TYPE_ERASURE); result < 0) {
        return result;
    }
    for (int i = 0; i < length; i++) {
        crush.set_rule_step(rule, i, static_cast<int>(steps[i].op), steps[i].arg1, steps[i].arg2);
    }
    crush.set_rule_name(rule, name);
    return rule;
}

} // namespace maxrec
