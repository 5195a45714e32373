package bundle

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

const (
	// MaxSize bounds a site's uncompressed content, for writer and reader alike.
	MaxSize = 256 << 20

	// bucketSize is the uncompressed size above which a bucket splits in two.
	bucketSize = 512 << 10
	// maxDepth ends the splitting of records whose names hash alike.
	maxDepth = 16
)

// record is one line of the content. Exactly one field is set.
type record struct {
	Site        *header             `json:"site,omitempty"`
	CUG         *engine.CUG         `json:"cug,omitempty"`
	ACL         *engine.ACL         `json:"acl,omitempty"`
	Requirement *engine.Requirement `json:"requirement,omitempty"`
	Group       *engine.Group       `json:"group,omitempty"`
	Closure     *engine.Closure     `json:"closure,omitempty"`
	Revocation  *engine.Revocation  `json:"revocation,omitempty"`
}

// header is the first record. Its Policy holds whatever has no records of its
// own, so a field added to the engine cannot be lost on the way.
type header struct {
	Namespace string                   `json:"namespace"`
	Name      string                   `json:"name"`
	Spec      v1alpha1.ContentSiteSpec `json:"spec"`
	Policy    engine.Policy            `json:"policy"`
	// Requires names the features that the site uses and that no new field reveals.
	Requires []string `json:"requires,omitempty"`
}

// line is an encoded record. Its key depends on the policy's name alone, so an
// edited policy stays in its bucket.
type line struct {
	key  uint64
	text []byte
}

// bucket holds the lines whose keys end in the bits of id.
type bucket struct {
	id   uint64
	text []byte
}

// layOut encodes a bundle, whatever the order of its policies, into buckets.
// The first has the id 0 and starts with the header.
func layOut(b *Bundle) ([]bucket, error) {
	rest := b.Policy
	rest.CUGs, rest.ACLs, rest.Requirements, rest.Groups, rest.Closures, rest.Revocations = nil, nil, nil, nil, nil, nil

	var e encoder
	e.add("", record{Site: &header{Namespace: b.Namespace, Name: b.Site, Spec: b.Spec, Policy: rest, Requires: featuresOf(&b.Spec)}})
	for i := range b.Policy.CUGs {
		e.add(b.Policy.CUGs[i].Name, record{CUG: &b.Policy.CUGs[i]})
	}
	for i := range b.Policy.ACLs {
		e.add(b.Policy.ACLs[i].Name, record{ACL: &b.Policy.ACLs[i]})
	}
	for i := range b.Policy.Requirements {
		e.add(b.Policy.Requirements[i].Name, record{Requirement: &b.Policy.Requirements[i]})
	}
	for i := range b.Policy.Groups {
		e.add(b.Policy.Groups[i].Name, record{Group: &b.Policy.Groups[i]})
	}
	for i := range b.Policy.Closures {
		e.add(b.Policy.Closures[i].Name, record{Closure: &b.Policy.Closures[i]})
	}
	for i := range b.Policy.Revocations {
		e.add(b.Policy.Revocations[i].Name, record{Revocation: &b.Policy.Revocations[i]})
	}
	if e.err != nil {
		return nil, e.err
	}
	e.lines[0].key = 0
	slices.SortFunc(e.lines[1:], func(a, b line) int { return bytes.Compare(a.text, b.text) })
	return split(nil, e.lines, 0, 0), nil
}

// encoder collects lines up to its first error.
type encoder struct {
	lines []line
	size  int
	err   error
}

func (e *encoder) add(name string, r record) {
	if e.err != nil {
		return
	}
	text, err := json.Marshal(r)
	if err != nil {
		e.err = fmt.Errorf("encoding %q: %w", name, err)
		return
	}
	if e.size += len(text) + 1; e.size > MaxSize {
		e.err = policy.TooLargeError(fmt.Sprintf("the site's policies exceed the limit of %d MiB: split it into several sites", MaxSize>>20))
		return
	}
	sum := sha256.Sum256([]byte(name))
	e.lines = append(e.lines, line{key: binary.BigEndian.Uint64(sum[:]), text: text})
}

// split appends the buckets of lines to out. One that is too large splits on the
// next bit of the keys, and one half keeps its id: growth moves nothing else.
func split(out []bucket, lines []line, id uint64, depth int) []bucket {
	size := 0
	for _, l := range lines {
		size += len(l.text) + 1
	}
	if size == 0 {
		return out
	}
	if size <= bucketSize || len(lines) == 1 || depth == maxDepth {
		text := make([]byte, 0, size)
		for _, l := range lines {
			text = append(append(text, l.text...), '\n')
		}
		return append(out, bucket{id: id, text: text})
	}
	var halves [2][]line
	for _, l := range lines {
		bit := l.key >> depth & 1
		halves[bit] = append(halves[bit], l)
	}
	out = split(out, halves[0], id, depth+1)
	return split(out, halves[1], id|1<<depth, depth+1)
}

// revisionOf hashes the uncompressed content, so that a Go release which
// compresses differently does not change a site's revision.
func revisionOf(buckets []bucket) string {
	h := sha256.New()
	for _, b := range buckets {
		h.Write(b.text)
	}
	return revisionFrom(h)
}

func revisionFrom(h hash.Hash) string { return hex.EncodeToString(h.Sum(nil)[:16]) }
