package engine

// GroupBehind returns the group as whose member the subject is let in by a rule that
// one of its decisions named. It is empty if the rule is for a user, or for no principal.
func (s *Subject) GroupBehind(rule *Rule) string {
	switch {
	case rule == nil:
	case rule == s.excluded:
		return s.excludedAs.Group
	case rule.Kind == RuleCUG:
		for c := s.set.nearest(s.set.fold(rule.Path)).cugs; c != nil; c = c.next {
			if group := s.firstGroup(c.groups); &c.rule == rule && group != nobody {
				return s.set.groups.names[group]
			}
		}
	case rule.Kind == RuleACL:
		if list := s.set.nearest(s.set.fold(rule.Path)).acl; list != nil {
			for i := range list.groups {
				if e := &list.groups[i]; e.rule == rule && e.allow {
					return s.set.groups.names[e.principal]
				}
			}
		}
	}
	return ""
}
