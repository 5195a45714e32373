package bundle

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// The keys of the requirements ConfigMap.
const (
	// RequirementsKey holds one "+path" or "-path" a line, sorted.
	RequirementsKey = "sling.auth.requirements"
	// LoginPathsKey holds one line for each tree that has a login page: its path, a tab and the page.
	LoginPathsKey = "login-paths"
	// PublicPagesKey holds one URL path a line, if the site has public pages. Sling's
	// entries cannot say this, since each of them covers a whole subtree.
	PublicPagesKey = "public-pages"
	// AuthenticatorKey and LoginSelectorKey hold the same as OSGi configurations.
	AuthenticatorKey = "org.apache.sling.engine.impl.auth.SlingAuthenticator.cfg.json"
	LoginSelectorKey = "com.day.cq.auth.impl.LoginSelectorHandler.cfg.json"
)

// RequirementsName names the ConfigMap that tells Sling, AEM and people where a site needs a login.
func RequirementsName(site string) string { return site + "-auth-requirements" }

// Requirements returns a site's requirements ConfigMap. It fails if they do not fit in one.
func Requirements(site policy.Site, built *policy.Built) (*corev1.ConfigMap, error) {
	if built.LoginSet == nil {
		return nil, tooManyRequirements(site.Name, "live copies make requirements that")
	}
	entries := built.LoginSet.RequirementEntries()
	var logins, mappings []string
	for _, tree := range loginTrees(built.LoginSet, entries) {
		// The built-in page is the sidecar's, and means nothing to Sling.
		page := built.LoginSet.LoginAt(tree).Page
		logins = append(logins, tree+"\t"+page)
		if page != engine.BuiltinLoginPage {
			mappings = append(mappings, page+":"+tree)
		}
	}
	defaultPage := built.Policy.Login.DefaultPage
	if defaultPage == engine.BuiltinLoginPage {
		defaultPage = ""
	}

	authenticator, err := osgi(newAuthenticatorConfig(built.Set, entries))
	if err != nil {
		return nil, err
	}
	selector, err := osgi(struct {
		Mappings    []string `json:"auth.loginselector.mappings"`
		DefaultPage string   `json:"auth.loginselector.defaultloginpage,omitempty"`
	}{append([]string{}, mappings...), defaultPage})
	if err != nil {
		return nil, err
	}
	out := configMap(site.Namespace, site.Name, RequirementsName(site.Name))
	out.Data = map[string]string{
		RequirementsKey: lines(entries), LoginPathsKey: lines(logins), AuthenticatorKey: authenticator, LoginSelectorKey: selector,
	}
	if public := built.Policy.URLs.Public; len(public) > 0 {
		out.Data[PublicPagesKey] = lines(slices.Compact(slices.Sorted(slices.Values(public))))
	}
	size := 0
	for _, value := range out.Data {
		size += len(value)
	}
	if size > corev1.MaxSecretSize {
		return nil, tooManyRequirements(site.Name, fmt.Sprintf("%d requirements", len(entries)))
	}
	return out, nil
}

func tooManyRequirements(site, which string) error {
	return fmt.Errorf("the site's %s exceed the 1 MiB that ConfigMap %s can hold, so it is not updated; "+
		"sidecars do not read it, and `cug render --requirements` lists them all", which, RequirementsName(site))
}

// loginTrees lists the paths that require a login or choose a login page, each before its ancestors.
func loginTrees(set *engine.Set, entries []string) []string {
	if settings := set.Settings(); !settings.AsksForLogin() {
		return nil
	}
	var trees []string
	for _, entry := range entries {
		if path, required := strings.CutPrefix(entry, "+"); required {
			trees = append(trees, path)
		}
	}
	for _, r := range set.Requirements() {
		if r.LoginPath != "" {
			trees = append(trees, r.Path)
		}
	}
	for _, m := range set.Settings().Login.Mappings {
		trees = append(trees, m.Path)
	}
	// A reader that takes the first match and one that takes the longest then agree.
	slices.SortFunc(trees, func(a, b string) int { return cmp.Compare(a+"\xff", b+"\xff") })
	return slices.Compact(trees)
}

func lines(list []string) string {
	if len(list) == 0 {
		return ""
	}
	return strings.Join(list, "\n") + "\n"
}

func osgi[T any](configuration T) (string, error) {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(configuration)
	return text.String(), err
}
