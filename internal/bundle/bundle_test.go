package bundle

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

func sample(cugs int) *Bundle {
	b := &Bundle{Namespace: "web", Site: "default"}
	b.Spec.CUG.SupportedPaths = []string{}
	b.Policy = engine.Policy{
		Settings: engine.Settings{AdminUsers: []string{"admin"}},
		ACLs: []engine.ACL{{Name: "a", Path: "/a", Entries: []engine.Entry{
			{Group: "z", Restrictions: engine.Restrictions{Glob: new(""), Current: []string{}}}, {Allow: true, User: "<a>\u2028"},
		}}},
		Requirements: []engine.Requirement{{Name: "a", Path: "/a", Exempt: true}},
		Groups:       []engine.Group{{Name: "a", Group: "a", ValidUntil: time.Unix(2e9, 1).UTC()}},
		Revocations:  []engine.Revocation{{Name: "a", User: "a", Before: time.Unix(2e9, 0).UTC()}},
		Closures:     []engine.Closure{{Name: "ClosedUserGroup/broken", Path: "/b"}},
	}
	for i := range cugs {
		b.Policy.CUGs = append(b.Policy.CUGs, numbered(i))
	}
	return b
}

// numbered returns a CUG of about 10 KB, so that fifty fill a shard.
func numbered(i int) engine.CUG {
	return engine.CUG{Name: fmt.Sprintf("cug-%05d", i), Path: fmt.Sprintf("/content/%d", i), Groups: []string{strings.Repeat("g", 10_000)}}
}

func mustPack(tb testing.TB, b *Bundle) *Packed {
	tb.Helper()
	p, err := pack(b)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// throughConfigMaps returns what a sidecar makes of a revision, and the ConfigMaps that it had to fetch.
func throughConfigMaps(t *testing.T, p, known *Packed) (*Bundle, []string) {
	t.Helper()
	configMaps := p.ConfigMaps("web", "default")
	var fetched []string
	collected, err := Collect("default", configMaps[0], known, func(name string) (*corev1.ConfigMap, error) {
		fetched = append(fetched, name)
		return configMaps[slices.IndexFunc(configMaps, func(c *corev1.ConfigMap) bool { return c.Name == name })], nil
	})
	if err != nil {
		t.Fatal(err)
	}
	b, err := collected.Unpack()
	if err != nil {
		t.Fatal(err)
	}
	return b, fetched
}

func TestRoundTrip(t *testing.T) {
	noise := make([]byte, 1100<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	huge := sample(1)
	huge.Policy.CUGs[0].Users = []string{base64.StdEncoding.EncodeToString(noise)}

	for name, want := range map[string]*Bundle{"empty": {}, "one shard": sample(3), "many shards": sample(300), "a policy larger than a ConfigMap": huge} {
		t.Run(name, func(t *testing.T) {
			p := mustPack(t, want)
			for _, c := range p.ConfigMaps("web", "default") {
				if size := len(c.Data[ManifestKey]) + len(c.BinaryData[ShardKey]); size > corev1.MaxSecretSize {
					t.Errorf("%s has %d bytes", c.Name, size)
				}
			}
			got, _ := throughConfigMaps(t, p, nil)
			want.Revision, want.Spec = p.Manifest.Revision, policy.WithDefaults(want.Spec)
			if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Bundle{}), cmpopts.SortSlices(func(a, b engine.CUG) bool { return a.Name < b.Name })); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestEqualInputGivesEqualBytes(t *testing.T) {
	shuffled := sample(200)
	slices.Reverse(shuffled.Policy.CUGs)
	want := mustPack(t, sample(200))
	if !cmp.Equal(want, mustPack(t, shuffled)) {
		t.Error("the order of the policies changes the bytes")
	}
	shuffled.Spec.Enforcement = v1alpha1.EnforcementAudit
	if mustPack(t, shuffled).Manifest.Revision == want.Manifest.Revision {
		t.Error("a setting does not change the revision")
	}
}

func TestOneChangeTouchesFewShards(t *testing.T) {
	b := sample(40)
	before := mustPack(t, b)
	for i := 40; i < 130; i++ {
		b.Policy.CUGs = append(b.Policy.CUGs, numbered(i))
		after := mustPack(t, b)
		changed := slices.DeleteFunc(slices.Clone(after.Manifest.Shards), func(s Shard) bool { return slices.Contains(before.Manifest.Shards, s) })
		if grown := len(after.Shards) - len(before.Shards); len(changed) != 1+grown || grown > 1 {
			t.Fatalf("policy %d changed %d shards and added %d", i, len(changed), grown)
		}
		before = after
	}
	if len(before.Shards) < 4 {
		t.Fatalf("only %d shards: too little was split", len(before.Shards))
	}
	b.Policy.CUGs[7].Users = []string{"alice"}
	if _, fetched := throughConfigMaps(t, mustPack(t, b), before); len(fetched) > 1 {
		t.Errorf("after one edit a sidecar fetches %v", fetched)
	}
}

func TestSizeLimit(t *testing.T) {
	const record = len(`{"closure":{"name":"","path":""}}` + "\n")
	for room, fits := range map[int]bool{record: true, record - 1: false} {
		e := encoder{size: MaxSize - room}
		e.add("", recordOf(engine.Closure{}))
		if fits != (e.err == nil) || !fits && !strings.Contains(e.err.Error(), "256 MiB") {
			t.Errorf("with room for %d bytes: %v", room, e.err)
		}
	}
}

func recordOf(c engine.Closure) record { return record{Closure: &c} }

// sealed wraps any content with the right hashes.
func sealed(content string) *Packed {
	var compressed bytes.Buffer
	zip := gzip.NewWriter(&compressed)
	_, _ = zip.Write([]byte(content))
	_ = zip.Close()
	return &Packed{Shards: [][]byte{compressed.Bytes()}, Manifest: Manifest{
		Format: Format, Revision: revisionOf([]bucket{{text: []byte(content)}}), Size: int64(len(content)),
		Shards: []Shard{{SHA256: digest(compressed.Bytes())}},
	}}
}

const siteLine = `{"site":{"namespace":"web","name":"default","spec":{},"policy":{"settings":{}}}}` + "\n"

func TestUnpackRefuses(t *testing.T) {
	changed := func(change func(*Packed)) *Packed {
		p := sealed(siteLine)
		change(p)
		return p
	}
	bomb := sealed(siteLine + strings.Repeat(" ", 16<<20))
	bomb.Manifest.Size = int64(len(siteLine))
	if _, err := sealed(siteLine).Unpack(); err != nil {
		t.Fatalf("the base of these cases is refused: %v", err)
	}
	for name, c := range map[string]struct {
		packed *Packed
		want   string
	}{
		"an unknown kind":        {sealed(siteLine + `{"quota":{}}`), `unknown field "quota"`},
		"an unknown restriction": {sealed(siteLine + `{"acl":{"entries":[{"restrictions":{"hours":[9]}}]}}`), `unknown field "hours"`},
		"an unknown setting":     {sealed(`{"site":{"spec":{"requireMFA":true}}}`), `unknown field "requireMFA"`},
		"an unknown feature":     {sealed(`{"site":{"requires":["runMode=kiosk"]}}`), `unknown feature "runMode=kiosk"`},
		"no site":                {sealed(`{"cug":{}}`), "not the site"},
		"a policy in the site":   {sealed(`{"site":{},"cug":{}}`), "not the site"},
		"two sites":              {sealed(siteLine + siteLine), "exactly one policy"},
		"two in a record":        {sealed(siteLine + `{"cug":{},"acl":{}}`), "exactly one policy"},
		"two in a list's record": {sealed(siteLine + `{"acl":{},"cug":{}}`), "exactly one policy"},
		"a cut record":           {sealed(siteLine + `{"cug":`), "unexpected EOF"},
		"more than announced":    {bomb, "does not have the size"},
		"less than announced":    {changed(func(p *Packed) { p.Manifest.Size++ }), "does not have the size"},
		"a flipped bit":          {changed(func(p *Packed) { p.Shards[0][20] ^= 1 }), "does not match its hash"},
		"a missing shard":        {changed(func(p *Packed) { p.Shards = nil }), "0 present"},
		"another revision":       {changed(func(p *Packed) { p.Manifest.Revision = "other" }), "not that of revision"},
	} {
		if _, err := c.packed.Unpack(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
		lean, err := c.packed.UnpackLean()
		if err == nil {
			_, err = lean.Compile()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, lean: got %v, want %q", name, err, c.want)
		}
	}
}

func TestParseManifestRefuses(t *testing.T) {
	for text, want := range map[string]string{
		``:                         "missing or damaged",
		`{"format":1} x`:           "missing or damaged",
		`{"format":2,"layers":[]}`: "has format 2",
		`{"format":1,"layers":[]}`: `unknown field "layers"`,
		`{"format":1,"size":1}`:    "0 shards",
		fmt.Sprintf(`{"format":1,"size":%d,"shards":[{}]}`, MaxSize+1):                "256 MiB",
		`{"format":1,"size":1,"shards":[` + strings.Repeat("{},", maxShards) + `{}]}`: "4096",
	} {
		if _, err := ParseManifest(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
}

// FuzzUnpack tries its input as a manifest, as a shard, and as content under the right hashes.
func FuzzUnpack(f *testing.F) {
	small := sample(0)
	p := mustPack(f, small)
	buckets, _ := layOut(small)
	f.Add([]byte(p.Manifest.String()))
	f.Add(p.Shards[0])
	f.Add(buckets[0].text)
	f.Fuzz(func(t *testing.T, data []byte) {
		asShard := &Packed{Manifest: p.Manifest, Shards: [][]byte{data}}
		asShard.Manifest.Shards = []Shard{{SHA256: digest(data)}}
		asManifest, _ := ParseManifest(string(data))
		for _, damaged := range []*Packed{asShard, {Manifest: asManifest, Shards: p.Shards}} {
			if b, err := damaged.decode(); err == nil && mustPack(t, b).Manifest.Revision != p.Manifest.Revision {
				t.Fatal("other content passed for the revision")
			}
		}

		b, err := sealed(string(data)).decode()
		if err != nil {
			return
		}
		_, _ = engine.Compile(b.Policy) // It may refuse, but not panic.
		repacked := mustPack(t, b)
		again, err := repacked.decode()
		if err != nil || mustPack(t, again).Manifest.Revision != repacked.Manifest.Revision {
			t.Fatalf("what was decoded does not survive a round trip: %v", err)
		}
	})
}
