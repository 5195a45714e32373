package policy_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/policy/lint"
)

func webSiteWith(t *testing.T, spec string, cugPaths ...string) *manifest.Input {
	t.Helper()
	const object = "---\n{apiVersion: cug-operator.io/v1alpha1, kind: %s, metadata: {name: %s}, spec: {%s}}\n"
	text := fmt.Sprintf(object, "ContentSite", "default", "runMode: web, "+spec)
	for i, path := range cugPaths {
		text += fmt.Sprintf(object, "ClosedUserGroup", fmt.Sprint("area-", i), "groups: [staff], path: "+path)
	}
	in, err := manifest.Parse("site.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestBrowserSettingsAreRefusedWithFieldAndFix(t *testing.T) {
	const oidc = `identity: [{oidc: {issuer: "https://id.example.org", clientID: a, redirectURL: "https://www.example.org%s/.cug/callback"}}], `
	for spec, want := range map[string][]string{
		`urls: {basePath: /docs/v1.2/, basePathStripped: true}`:                                             nil,
		`cors: {origins: ["https://a.org", "http://localhost:3000", "capacitor://localhost"]}`:              nil,
		`session: {cookieDomain: .Example.org, sameSite: None}`:                                             nil,
		`pages: {title: A & B, logoURL: "https://cdn.a.org/a.png", helpURL: "tel:+1234", deniedPage: /no/}`: nil,
		fmt.Sprintf(oidc, "/docs") + `urls: {basePath: /docs}, session: {cookieDomain: example.org}`:        nil,

		`urls: {basePath: docs}`:                                       {"spec.urls.basePath", `"/docs"`},
		`urls: {basePath: /a/../b}`:                                    {"spec.urls.basePath", "begins with a dot"},
		`urls: {basePath: "/a;b"}`:                                     {"spec.urls.basePath", "letters"},
		`urls: {basePathStripped: true}`:                               {"spec.urls.basePath", "give the prefix"},
		`cors: {origins: ["*"]}`:                                       {"spec.cors.origins[0]", "list each"},
		`cors: {origins: ["null"]}`:                                    {"spec.cors.origins[0]", "list each"},
		`cors: {origins: [a.org]}`:                                     {"spec.cors.origins[0]", "a scheme and a host"},
		`cors: {origins: ["https://A.org:443/"]}`:                      {"spec.cors.origins[0]", `write "https://a.org"`},
		`session: {cookieDomain: "https://example.org"}`:               {"spec.session.cookieDomain", "a domain name alone"},
		`session: {cookieDomain: 10.0.0.1}`:                            {"spec.session.cookieDomain", "a domain name alone"},
		`session: {cookieDomain: co.uk}`:                               {"spec.session.cookieDomain", "example.co.uk"},
		`session: {sameSite: Strict}`:                                  {"spec.session.sameSite", `"Lax", "None"`},
		`pages: {title: "a\nb"}`:                                       {"spec.pages.title", "one line"},
		`pages: {logoURL: logo.svg}`:                                   {"spec.pages.logoURL", `"/logo.svg"`},
		`pages: {logoURL: "https://a.org;script-src/a"}`:               {"spec.pages.logoURL", `"/logo.svg"`},
		`pages: {helpURL: "javascript:alert(1)"}`:                      {"spec.pages.helpURL", "mailto:"},
		`pages: {helpURL: //a.org}`:                                    {"spec.pages.helpURL", "mailto:"},
		`pages: {deniedPage: "https://a.org/no"}`:                      {"spec.pages.deniedPage", "the path alone"},
		`pages: {deniedPage: /.cug/login}`:                             {"spec.pages.deniedPage", "name a page of the site"},
		fmt.Sprintf(oidc, "") + `urls: {basePath: /docs}`:              {"oidc.redirectURL", "https://www.example.org/docs/.cug/callback"},
		fmt.Sprintf(oidc, "") + `session: {cookieDomain: example.com}`: {"oidc.redirectURL", "a host of that domain"},
	} {
		_, err := policy.Build(webSiteWith(t, spec).Sites()[0])
		if got := fmt.Sprint(err); (err == nil) != (want == nil) || want != nil && (!strings.Contains(got, want[0]) || !strings.Contains(got, want[1])) {
			t.Errorf("%s: got %v, want %q", spec, err, want)
		}
	}
}

func TestBrowserSettingsWarn(t *testing.T) {
	for _, c := range []struct{ spec, cug, fix string }{
		{`pages: {logoURL: "/logo.svg?v=2"}`, "/", `add "/logo.svg" to spec.urls.public`},
		{`pages: {logoURL: /docs/logo.svg}, urls: {basePath: /docs, basePathStripped: true}`, "/", `add "/logo.svg" to`},
		{`pages: {deniedPage: /no-access}`, "/", `add "/no-access" to`},
		{`pages: {deniedPage: /no-access, logoURL: "https://a.org/a"}, urls: {public: [/no-access]}`, "/", ""},
		{`urls: {basePath: /docs, basePathStripped: true}`, "/docs/internal", `write "/internal"`},
		{`urls: {basePath: /docs, basePathStripped: true}`, "/internal", ""},
		{`urls: {basePath: /docs}`, "/internal", `write "/docs/internal"`},
		{`urls: {basePath: /docs}`, "/", ""},
	} {
		var fixes string
		for _, finding := range lint.Run(webSiteWith(t, c.spec, c.cug).Objects, nil, time.Now()) {
			if finding.Rule == policy.WarnPageUnreadable || finding.Rule == policy.WarnBasePathMismatch {
				fixes += finding.Message
			}
		}
		if !strings.Contains(fixes, c.fix) || (c.fix == "") != (fixes == "") {
			t.Errorf("%s with a CUG at %s: the advice is %q, want %q", c.spec, c.cug, fixes, c.fix)
		}
	}
}
