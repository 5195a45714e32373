package integration_test

import (
	"fmt"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
)

func TestAContentFilterIsValidatedPublishedAndEnforced(t *testing.T) {
	const kind = v1alpha1.KindContentFilter
	f := parallel(t)
	sidecar := f.membersSite()
	for spec, problem := range map[string]string{
		"urls: [/a]":                         "exactly one of json",
		"urls: [/a], xml: {}, text: {}":      "exactly one of json",
		"urls: [a], xml: {}":                 "spec.urls[0]",
		`urls: [/a], html: {items: ["li["]}`: "CSS selector",
	} {
		out, err := f.tryKubectl(manifest(kind, "bad", spec), "apply", "-f", "-")
		if err == nil {
			t.Fatalf("%s was admitted", spec)
		}
		f.contains(out+err.Error(), problem)
	}

	f.apply(kind, "feeds", "urls: [/index.xml], xml: {}")
	f.apply(kind, "copy", "urls: [/content/copy.html], shows: ["+page+"]")
	f.awaitEnforced(kind, "feeds")
	f.awaitEnforced(kind, "copy")
	for _, visitor := range []string{anonymous, alice, bob} {
		if copied, original := f.visit(sidecar, visitor, "/content/copy.html"), f.visit(sidecar, visitor, page); copied != original {
			t.Errorf("%q gets %s for the copy, and %s for the page", visitor, copied, original)
		}
	}
	f.eventually(func() error {
		if count := f.site().Status.Policies.ContentFilters; count != 2 {
			return fmt.Errorf("the site counts %d filters", count)
		}
		return nil
	})
}
