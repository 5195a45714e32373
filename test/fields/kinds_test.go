package fields_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// Manifests and markers cannot call v1alpha1.Kinds.
func TestManifestsNameEveryKind(t *testing.T) {
	for _, kind := range v1alpha1.Kinds() {
		for _, want := range []struct {
			file, text string
			times      int
		}{
			{"crd/kustomization.yaml", "_" + kind.Resource + ".yaml", 1},
			{"rbac/role.yaml", "- " + kind.Resource + "\n", 1},
			{"rbac/role.yaml", "- " + kind.Resource + "/status\n", 1},
			{"rbac/role.yaml", "- " + kind.CRD() + "\n", 1},
			{"rbac/user_roles.yaml", kind.Resource, 2},
			{"webhook/manifests.yaml", "- " + kind.Resource + "\n", 1},
			{"argocd/health.yaml", v1alpha1.GroupVersion.Group + "_" + kind.Name + ":", 1},
		} {
			text, err := os.ReadFile(filepath.Join(root, "config", want.file))
			must(t, err)
			if strings.Count(string(text), want.text) < want.times {
				t.Errorf("config/%s must have %q %d times", want.file, want.text, want.times)
			}
		}
	}
}

// The operator notices by a revision's sources that policies were lost with their CRD.
func TestARevisionNamesPoliciesOfEveryKind(t *testing.T) {
	for _, kind := range v1alpha1.PolicyKinds() {
		s := sitesOf(t, fieldsOf(t, kind)[0])[0]
		b, err := s.packed.Unpack()
		must(t, err)
		if want := (policy.Ref{Kind: kind.Name, Namespace: b.Namespace, Name: "sample"}); !slices.Contains(b.Sources(), want) {
			t.Errorf("Bundle.Sources lacks %s", want)
		}
	}
}
