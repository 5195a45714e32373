package bundle

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
)

// randomLists share few paths and principals, so that their order decides. Some are longer than a read buffer.
func randomLists(random *rand.Rand) (lists []engine.ACL) {
	for i := range 300 {
		list := engine.ACL{Name: fmt.Sprint("list-", i), Path: fmt.Sprint("/p", random.IntN(40)), Order: random.IntN(3)}
		for range random.IntN(6) {
			entry := engine.Entry{Allow: random.IntN(2) == 0, Privileges: []string{"jcr:read"}}
			switch random.IntN(20) {
			case 0:
				entry.User = strings.Repeat("u", 70_000)
			case 1, 2, 3:
				entry.User = "user"
			default:
				entry.Group = fmt.Sprint("g", random.IntN(5))
			}
			switch random.IntN(4) {
			case 0:
				entry.Restrictions.Glob = new("/a")
			case 1:
				entry.Restrictions.NTNames = []string{fmt.Sprint("type", random.IntN(2))}
			}
			list.Entries = append(list.Entries, entry)
		}
		lists = append(lists, list)
	}
	return lists
}

func TestALeanBundleDecidesAsItsPolicyDoes(t *testing.T) {
	source := &Bundle{Policy: engine.Policy{ACLs: randomLists(rand.New(rand.NewPCG(1, 1)))}}
	want, err := source.Compile()
	if err != nil {
		t.Fatal(err)
	}
	lean, err := mustPack(t, source).UnpackLean()
	if err != nil || len(lean.Policy.ACLs) > 0 {
		t.Fatal(err, "or the lists were decoded")
	}
	got, err := lean.Compile()
	if err != nil {
		t.Fatal(err)
	}
	read, _ := want.Privileges("jcr:read")
	for n := range 40 * 5 * 8 {
		who := engine.Identity{User: []string{"user", "other"}[n%2], Groups: []string{fmt.Sprint("g", n/8%5)}}
		item := engine.Item{Path: fmt.Sprint("/p", n/40, []string{"/a", "/b"}[n/2%2]), NodeType: fmt.Sprint("type", n/4%2)}
		if a, b := want.Subject(who).Check(item, read), got.Subject(who).Check(item, read); !reflect.DeepEqual(a, b) {
			t.Fatalf("%v on %v: %v by %v, want %v by %v", who, item, b.Allowed, b.Rule, a.Allowed, a.Rule)
		}
	}
}
