package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
)

var kinds = map[string]string{
	"site": v1alpha1.KindContentSite, "cug": v1alpha1.KindClosedUserGroup, "req": v1alpha1.KindAuthRequirement,
	"acl": v1alpha1.KindAccessControlList, "group": v1alpha1.KindPrincipalGroup, "revocation": v1alpha1.KindRevocation,
}

// object reads the shorthand "kind name spec".
func object(t *testing.T, short string) v1alpha1.Object {
	t.Helper()
	words := strings.SplitN(short, " ", 3)
	in, err := manifest.Parse("test", fmt.Appendf(nil, "apiVersion: %s\nkind: %s\nmetadata: {name: %s}\nspec: %s", v1alpha1.GroupVersion, kinds[words[0]], words[1], words[2]))
	if err != nil {
		t.Fatal(err)
	}
	return in.Objects[0]
}

func siteOf(t *testing.T, objects ...string) policy.Site {
	t.Helper()
	site := policy.Site{Namespace: "default", Name: "default"}
	for _, short := range objects {
		site.Add(object(t, short))
	}
	return site
}

const publish = "site default {}"

// summary lists "field code" for each error, and the id of each warning.
func summary(f policy.Findings) string {
	var parts []string
	for _, e := range f.Errors {
		parts = append(parts, strings.TrimPrefix(e.Field, "spec.")+" "+strings.TrimPrefix(policy.CodeOf(e), "OakAccessControl"))
	}
	for _, w := range f.Warnings {
		parts = append(parts, w.ID)
	}
	return strings.Join(parts, ", ")
}
