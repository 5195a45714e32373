package resources

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/urlmap"
)

// addMappings gives the site the project's URLs. AEM judges the page behind a URL, but a sidecar sees only the URL.
func (b *builder) addMappings(cugs []cug, requirements []requirement) {
	protected := pathsOf(cugs)
	for _, r := range requirements {
		if r.Required {
			protected[r.Path] = true
		}
	}
	hides := func(e *repo.Entry) bool {
		return e.Deny && b.repo.Privileges.Overlap(e.Privileges, []string{"jcr:read"})
	}
	for _, path := range b.repo.ACLs.Paths() {
		if slices.ContainsFunc(b.repo.ACLs.At(path), hides) {
			protected[path] = true
		}
	}
	urls := &b.site.Spec.URLs
	for _, m := range urlmap.Build(b.repo, urlmap.Options{Protected: protected, Existing: urls.Mappings, RunModes: b.RunModes}) {
		b.locate(b.site, fmt.Sprintf("spec.urls.mappings[%d]", len(urls.Mappings)), m.Source)
		urls.Mappings = append(urls.Mappings, m.URLMapping)
	}
}
