package resources

import (
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
)

// maxTemplates bounds the templates that an annotation lists.
const maxTemplates = 100

// noteTemplates lists, on a list that lets somebody publish, the editable templates of the pages
// in its subtree. Lint checks that the publishers may replicate those too.
func (b *builder) noteTemplates(obj *v1alpha1.AccessControlList) {
	if !slices.ContainsFunc(obj.Spec.Entries, func(e v1alpha1.AccessControlEntry) bool {
		privileges, _ := b.repo.Privileges.Expand(repo.Shorthand{Privileges: e.Privileges, Actions: e.Actions}, false)
		return e.Effect == v1alpha1.EffectAllow && b.repo.Privileges.Covers(privileges, []string{"crx:replicate"})
	}) {
		return
	}
	if b.templates == nil {
		b.templates = templatesBelow(b.repo.Pages.Templates)
	}
	if templates := slices.Sorted(maps.Keys(b.templates[obj.Spec.Path])); len(templates) > 0 {
		annotate(obj, v1alpha1.TemplatesAnnotation, strings.Join(templates[:min(len(templates), maxTemplates)], ","))
	}
}

// templatesBelow returns, for each path, the editable templates of the pages at and below it.
func templatesBelow(pages map[string]string) map[string]map[string]bool {
	below := map[string]map[string]bool{}
	for path, template := range pages {
		if !v1alpha1.IsEditableTemplate(template) || engine.CheckPath(template) != nil || strings.Contains(template, ",") {
			continue
		}
		for ; !below[path][template]; path, _ = repo.Split(path) {
			if below[path] == nil {
				below[path] = map[string]bool{}
			}
			below[path][template] = true
		}
	}
	return below
}
