package integration_test

import "testing"

func TestAWebSiteIsAppliedInAnyOrder(t *testing.T) {
	f := parallel(t)
	// Helm, and kubectl on a folder, may send the policy first.
	f.apply(cug, "internal", "path: /internal/, groups: [members]")
	f.apply(site, "default", trustHeaders+", runMode: web, urls: {public: [/internal/status]}")
	s := f.sidecar("web")
	f.awaitEnforced(cug, "internal")

	f.sees(s, anonymous, "/Internal.html", "/.cug/login")
	f.sees(s, anonymous, "/internal/status", "content")
	f.sees(s, bob, "/internal/", "403")
	f.sees(s, alice, "/internal/", "content")
	requirements := f.configMap("default-auth-requirements").Data
	f.contains(requirements["sling.auth.requirements"], "+/internal\n")
	f.contains(requirements["public-pages"], "/internal/status\n")

	refusal, err := f.tryKubectl(manifest(cug, "pay", "path: /pay.html, groups: [members]"), "apply", "-f", "-")
	if err == nil {
		t.Fatal("a policy on a page's file was admitted")
	}
	f.contains(refusal+err.Error(), "spec.path", `write "/pay"`)
}
