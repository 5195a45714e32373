package resources

import (
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// BaselineAnnotation on a ContentSite holds the repo.Baseline of its import.
const BaselineAnnotation = "cug-operator.io/aem-baseline"

func (b *builder) baseline() repo.Baseline {
	if b.Note != nil && b.repo.Baseline == "" {
		return repo.BaselineComplete // The site came from here, and AEM's own entries were never part of it.
	}
	return b.repo.Baseline
}

// BuiltInGroups returns, for the objects of one site, AEM's groups whose rights they lack, and those
// whose rights they assume. A site that was not imported has neither.
func BuiltInGroups(objects []v1alpha1.Object) (unknown, assumed []string) {
	imported, baseline := false, repo.Baseline("")
	for _, obj := range objects {
		imported = imported || obj.GetAnnotations()[SourceAnnotation] != ""
		if obj.KindName() == v1alpha1.KindContentSite {
			baseline = repo.Baseline(obj.GetAnnotations()[BaselineAnnotation])
		}
	}
	switch {
	case baseline == repo.BaselineAssumed:
		return slices.DeleteFunc(repo.BuiltInGroups(), func(name string) bool { return slices.Contains(repo.AssumedGroups, name) }), repo.AssumedGroups
	case imported && baseline != repo.BaselineComplete:
		return repo.BuiltInGroups(), nil
	}
	return nil, nil
}

// reportBuiltIn warns of a membership in a group whose rights are not known.
func (b *builder) reportBuiltIn(m membership) {
	known := b.baseline() == repo.BaselineComplete || b.baseline() == repo.BaselineAssumed && slices.Contains(repo.AssumedGroups, m.group)
	if !known && repo.BuiltIn(m.group) == repo.Group && !b.warnedBuiltIn[m.group] {
		b.warnedBuiltIn[m.group] = true
		b.report.Addf(report.Warning, m.at, "what AEM's own group %q may do is not in the input, so here its members gain nothing by it; pass --baseline FILE with a dump of your instance, or --baseline builtin", m.group)
	}
}
