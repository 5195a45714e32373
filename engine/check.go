package engine

import "math"

// Model is an authorization model of an embedding program. Like the CUG model,
// it can only refuse: a privilege is held if the ACLs grant it and no model refuses it.
type Model interface {
	// Name stands in rules and steps.
	Name() string
	// Ranking orders the models, highest first; see [ACLRanking].
	Ranking() int
	// Refuses returns those of want that the subject may not use on item. For a
	// URL it is asked about every reading. It must be safe for concurrent use.
	Refuses(subject *Subject, item Item, want Privileges) Privileges
}

// WithModel adds a model to the composite.
func WithModel(m Model) Option {
	return func(s *Set) {
		s.models = append(s.models, model{layer: layerCount, ranking: m.Ranking(), added: m, rule: &Rule{Kind: RuleModel, Name: m.Name()}})
	}
}

// model is one member of the composite. The built-in ones are told apart by
// layer, as a call through an interface would move every target to the heap.
type model struct {
	layer   layer
	ranking int
	added   Model
	rule    *Rule
}

func (s *Set) addClosures() {
	if len(s.policy.Closures) > 0 {
		s.models = append(s.models, model{layer: layerClosure, ranking: math.MaxInt})
	}
	for _, c := range s.policy.Closures {
		s.policyAt(c.Path, layerClosure).closure = &Rule{Kind: RuleClosure, Name: c.Name, Path: c.Path}
	}
}

// finding is a model's answer. The zero value has no objection and no rule.
type finding struct {
	missing Privileges
	rule    *Rule
}

func (f finding) refuses() bool { return !f.missing.IsEmpty() }

// and keeps the first refusal or, while there is none, the first rule.
func (f finding) and(next finding) finding {
	if !f.refuses() && (f.rule == nil || next.refuses()) {
		return next
	}
	return f
}

// judge asks one model about one item.
func (s *Subject) judge(m *model, t *target, want Privileges, tr *trace) finding {
	var f finding
	name := ModelClosure
	switch m.layer {
	case layerCUG:
		return s.judgeCUG(t, want, tr)
	case layerACL:
		return s.judgeACL(t, want, tr)
	case layerClosure:
		if t.at.closure != nil {
			f = finding{want, t.at.closure}
		}
	default:
		name = m.rule.Name
		if refused := m.added.Refuses(s, t.item(), want).Intersect(want); !refused.IsEmpty() {
			f = finding{refused, m.rule}
		}
	}
	if tr != nil && f.refuses() {
		tr.add(t, Step{Model: name, Privileges: f.missing, Rule: f.rule})
	}
	return f
}

// pass is the answer for an admin user or the system principal.
func (s *Subject) pass(t *target, want Privileges, tr *trace) finding {
	if tr != nil {
		tr.add(t, Step{Model: ModelPrivileged, Privileges: want, Granted: true, Rule: s.privileged, Principal: Principal{User: s.identity.User}})
	}
	return finding{rule: s.privileged}
}

// Decision answers whether a subject holds privileges on an item.
type Decision struct {
	Allowed bool
	// Missing are the privileges that the first refusing model withholds.
	Missing Privileges
	// Rule is the first rule that refused or, if none did, the first that granted. It is never nil.
	Rule *Rule
}

// Check reports whether the subject holds all of want on item, as Oak's
// hasPrivileges does. On access control content, reading takes
// jcr:readAccessControl and writing jcr:modifyAccessControl instead. Asking for
// no privilege is refused. Check does not allocate, unless case is folded or a
// restriction meets a path of more than 256 bytes.
func (s *Subject) Check(item Item, want Privileges) Decision { return s.check(&item, want, nil) }

// ExplainCheck is [Subject.Check] with every model's steps.
func (s *Subject) ExplainCheck(item Item, want Privileges) (Decision, []Step) {
	var tr trace
	decision := s.check(&item, want, &tr)
	return decision, tr.steps
}

func (s *Subject) check(item *Item, want Privileges, tr *trace) Decision {
	set := s.set
	plain := isPlainPath(item.Path)
	if want.IsEmpty() || !plain && set.CheckPath(item.Path) != nil || item.Property != "" && CheckName(item.Property) != nil {
		return Decision{Missing: want, Rule: badRequestRule}
	}
	t := target{path: item.Path, property: item.Property, nodeType: item.NodeType}
	if set.policy.URLs.IgnoreCase {
		t.path, t.property = set.fold(t.path), set.fold(t.property)
	}
	if s.privileged != nil {
		return Decision{Allowed: true, Rule: s.pass(&t, want, tr).rule}
	}
	if !plain && set.isAccessControlContent(t.path) {
		want = want.onAccessControlContent()
	}
	t.at = set.nearest(t.path)
	var f finding
	for i := range set.models {
		if f = f.and(s.judge(&set.models[i], &t, want, tr)); f.refuses() && tr == nil {
			break
		}
	}
	return Decision{Allowed: !f.refuses(), Missing: f.missing, Rule: f.rule}
}
