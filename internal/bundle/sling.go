package bundle

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
)

// authenticatorConfig is the part of SlingAuthenticator's OSGi configuration that a site decides.
type authenticatorConfig struct {
	// Anonymous is false if the whole site needs a login. Sling has an entry of its own for
	// "/", which this property sets, and drops a "+/" in the list. The spelling is Sling's.
	Anonymous    *bool    `json:"auth.annonymous,omitempty"`
	Requirements []string `json:"sling.auth.requirements"`
}

// newAuthenticatorConfig repeats each entry for the short URLs that lead to its path.
// Sling compares the entries of this configuration with the URL as it was requested.
func newAuthenticatorConfig(set *engine.Set, entries []string) authenticatorConfig {
	required := map[string]bool{}
	add := func(url string, needsLogin bool) { required[url] = required[url] || needsLogin }
	for _, entry := range entries {
		add(entry[1:], entry[0] == '+')
	}
	settings := set.Settings()
	for _, mapping := range settings.URLs.Mappings {
		// Sling reads "//host/path" as an entry for one host, and has no wildcard. So a
		// wildcard's requirements go to every host, and its exemptions to none.
		host, wildcard := "", strings.HasPrefix(mapping.Host, "*")
		if mapping.Host != "" && !wildcard {
			host = "//" + strings.ToLower(mapping.Host)
		}
		if set.LoginAt(mapping.Path).Required {
			add(host+mapping.URL, true)
		}
		for _, entry := range entries {
			needsLogin := entry[0] == '+'
			if url, mapped := settings.Rebase(entry[1:], mapping.Path, mapping.URL); mapped && (needsLogin || !wildcard) {
				add(host+url, needsLogin)
			}
		}
	}

	config := authenticatorConfig{Requirements: []string{}}
	if required["/"] {
		config.Anonymous = new(false)
	}
	for url := range required {
		sign := "-"
		if required[url] {
			sign = "+"
		}
		config.Requirements = append(config.Requirements, sign+url)
	}
	slices.Sort(config.Requirements)
	return config
}
