package review

import (
	"fmt"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// Source names the resource, and the part of it, that states a rule.
type Source struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Field is the part of spec, such as "entries[2]"; empty for the whole resource.
	Field string `json:"field,omitempty"`
	// Path is where the rule stands.
	Path string `json:"path,omitempty"`
	// Blueprint is the path of the original, if a live copy took the policy.
	Blueprint string `json:"blueprint,omitempty"`
	Position
}

// Resource returns a name such as "AccessControlList/dam entries[2]".
func (s *Source) Resource() string {
	text := s.Kind + "/" + Printable(s.Name)
	if s.Field != "" {
		text += " " + s.Field
	}
	return text
}

// String adds the file, the line and the blueprint to Resource.
func (s *Source) String() string {
	text := s.Resource()
	if s.File != "" {
		text += " (" + s.Position.String() + ")"
	}
	if s.Blueprint != "" {
		text += ", by live copy from " + Printable(s.Blueprint)
	}
	return text
}

// Source locates a part of one of the site's resources.
func (s *Site) Source(kind, name, field string) *Source {
	source := &Source{Kind: kind, Name: name, Field: field}
	if field != "" {
		field = "spec." + field
	}
	if s.Locate != nil {
		source.Position = s.Locate(policy.Ref{Kind: kind, Namespace: s.Namespace, Name: name}, field)
	}
	return source
}

var settingOf = map[engine.RuleKind]string{
	engine.RuleDefaultAccess: "defaultAccess",
	engine.RuleGuardedPath:   "cug.guardedPaths",
	engine.RuleExclusion:     "cug.exclude",
	engine.RuleServiceUser:   "principals.serviceUsers",
	engine.RuleAdminUser:     "principals.adminUsers",
}

// SourceOf locates a rule. It is nil for nil, and for a rule that is built in.
func (s *Site) SourceOf(rule *engine.Rule) *Source {
	if rule == nil {
		return nil
	}
	var source *Source
	switch rule.Kind {
	case engine.RuleCUG, engine.RuleRequirement:
		source = s.Source(string(rule.Kind), rule.Name, "")
	case engine.RuleACL:
		source = s.Source(string(rule.Kind), rule.Name, fmt.Sprintf("entries[%d]", rule.Entry))
	case engine.RuleClosure:
		source = s.closureSource(rule.Name)
	case engine.RulePublicPage:
		source = s.Source(v1alpha1.KindContentSite, s.Name, fmt.Sprintf("urls.public[%d]", rule.Entry))
	case engine.RuleLoginSettings:
		source = s.Source(v1alpha1.KindContentSite, s.Name, "login."+rule.Name)
	default:
		field, ok := settingOf[rule.Kind]
		if !ok {
			return nil
		}
		source = s.Source(v1alpha1.KindContentSite, s.Name, field)
	}
	source.Path, source.Blueprint = rule.Path, rule.Blueprint
	return source
}

// closureSource locates the invalid policy that a closure, named "Kind/name", stands in for.
func (s *Site) closureSource(closure string) *Source {
	kind, name, _ := strings.Cut(closure, "/")
	return s.Source(kind, name, "")
}
