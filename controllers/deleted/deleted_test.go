package deleted_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/deleted"
	"github.com/cug-operator/cug/engine"
)

var now = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func settings() engine.Settings {
	return engine.Settings{CUG: engine.CUGSettings{Enabled: true, SupportedPaths: []string{"/"}}, RequirementPaths: []string{"/"}}
}

func TestEveryKindIsRememberedIfItRestricts(t *testing.T) {
	before := engine.Policy{
		Settings:     settings(),
		CUGs:         []engine.CUG{{Name: "closed", Path: "/a"}, {Name: "open", Path: "/b", Groups: []string{engine.Everyone}}},
		Requirements: []engine.Requirement{{Name: "closed", Path: "/c"}, {Name: "open", Path: "/d", Exempt: true}},
		ACLs: []engine.ACL{
			{Name: "closed", Path: "/e", Entries: []engine.Entry{{Group: "a"}}},
			{Name: "open", Path: "/f", Entries: []engine.Entry{{Allow: true, Group: "a"}}},
		},
		Groups:      []engine.Group{{Name: "closed", Group: "inner"}, {Name: "open", Group: "unnamed"}},
		Revocations: []engine.Revocation{{Name: "closed", User: "mallory"}},
		Filters:     []engine.Filter{{Name: "closed", URLs: []string{"/sitemap.xml"}, XML: true}},
	}
	current := engine.Policy{
		Settings: settings(),
		Groups:   []engine.Group{{Name: "outer", Group: "outer", Groups: []string{"inner"}}},
		ACLs:     []engine.ACL{{Name: "kept", Path: "/g", Entries: []engine.Entry{{Group: "outer"}}}},
	}
	list := deleted.Decode(deleted.Between(&before, nil, now).Await().Encode())
	list.Close(&current)
	got := list.Close(&current)

	var want, paths []string
	for _, kind := range v1alpha1.PolicyKinds() {
		want = append(want, kind.Name+"/closed")
	}
	for _, c := range current.Closures {
		paths = append(paths, c.Path)
	}
	if slices.Sort(want); !slices.Equal(got, want) || !slices.Equal(paths, []string{"/a", "/c", "/e", "/g"}) || len(current.Revocations) != 1 || len(current.Filters) != 1 {
		t.Errorf("awaited are %v, want %v; closed are %v; revoked are %v", got, want, paths, current.Revocations)
	}
	if again := deleted.Between(&current, map[string]bool{"PrincipalGroup/outer": true, "AccessControlList/kept": true}, now); len(again) > 0 {
		t.Errorf("what stands in was taken for policies: %v", again)
	}
}

func TestAListTooLongForAnAnnotationClosesTheWholeSite(t *testing.T) {
	before := engine.Policy{Settings: settings()}
	for i := range 5000 {
		before.CUGs = append(before.CUGs, engine.CUG{Name: fmt.Sprint(i), Path: fmt.Sprint("/area-", i)})
	}
	text := deleted.Between(&before, nil, now).Encode()
	var current engine.Policy
	deleted.Decode(text).Recent(now).Await().Close(&current)
	if len(text) > 1000 || len(current.Closures) != 1 || current.Closures[0].Path != "/" {
		t.Errorf("%d bytes, which close %v", len(text), current.Closures)
	}
}
