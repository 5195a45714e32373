package session

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

const (
	minFilterSize    = 64
	usefulFilterSize = 256
	maxFilterSize    = 1024
	maxProbes        = 12
)

// Groups is a list of groups cut to fit a cookie.
//
// A list that fits is kept whole. Of a longer one, the groups that the policy names are kept,
// and the rest enter a Bloom filter. The filter never grants anything: it only tells that a
// later policy may name a group that was left out, so the list has to be fetched again.
type Groups struct {
	Names  Text   `cbor:"1,keyasint,omitempty"`
	Filter []byte `cbor:"2,keyasint,omitempty"`
	Probes int    `cbor:"3,keyasint,omitempty"`
	// Cleared is a digest of the policy's names that the filter matched by chance when it was
	// made. The user is known not to be in them.
	Cleared []byte `cbor:"4,keyasint,omitempty"`
}

// Named is the set of groups that a policy names. It is immutable.
type Named struct {
	names  []string // sorted
	hashes []hash
}

// NewNamed indexes the groups that a policy names.
func NewNamed(names []string) *Named {
	n := &Named{names: slices.Compact(slices.Sorted(slices.Values(names)))}
	for _, name := range n.names {
		n.hashes = append(n.hashes, hashOf(name))
	}
	return n
}

// packGroups fits a sorted list into a cookie whose other fields take used bytes.
func packGroups(all []string, policy func() *Named, used int) (Groups, error) {
	whole := compressList(all)
	if used+len(whole) <= preferredRoom {
		return Groups{Names: whole}, nil
	}
	named := policy()
	var kept, rest []string
	for _, group := range all {
		if _, ok := slices.BinarySearch(named.names, group); ok {
			kept = append(kept, group)
		} else {
			rest = append(rest, group)
		}
	}
	g := Groups{Names: compressList(kept)}
	left := room - used - len(g.Names)
	size := min(max(left-(room-preferredRoom), usefulFilterSize), maxFilterSize, left)
	if used+len(whole) <= room && (len(whole) <= len(g.Names)+size || size < minFilterSize) {
		return Groups{Names: whole}, nil // Leaving groups out would save nothing.
	}
	if size < minFilterSize {
		return Groups{}, fmt.Errorf("the site's policies name %d of the user's groups, more than fit a 4 KB cookie: "+
			"grant access through fewer groups, or have the provider send fewer", len(kept))
	}
	g.Filter = make([]byte, size)
	g.Probes = min(max(size*8*7/10/len(rest), 1), maxProbes) // ln 2 times the bits per name
	for _, group := range rest {
		h := hashOf(group)
		for probe := range g.Probes {
			index, mask := h.bit(probe, size)
			g.Filter[index] |= mask
		}
	}
	g.Cleared = g.matches(named, kept)
	return g, nil
}

// unpack returns the groups kept, and whether they include every group of the user's that the
// policy names.
func (g Groups) unpack(policy func() *Named) (groups []string, sufficient bool) {
	if len(g.Names) > 0 {
		groups = strings.Split(g.Names.String(), "\n")
	}
	if len(g.Filter) == 0 {
		return groups, true
	}
	matches := g.matches(policy(), groups)
	return groups, matches == nil || bytes.Equal(matches, g.Cleared)
}

// matches digests the policy's names that are in the filter and not among kept; nil if none is.
func (g Groups) matches(named *Named, kept []string) []byte {
	var found []string
	for i, name := range named.names {
		if !g.mayHold(named.hashes[i]) {
			continue
		}
		if _, ok := slices.BinarySearch(kept, name); !ok {
			found = append(found, name)
		}
	}
	if found == nil {
		return nil
	}
	digest := sha256.Sum256([]byte(strings.Join(found, "\n")))
	return digest[:16]
}

func (g Groups) mayHold(h hash) bool {
	for probe := range g.Probes {
		if index, mask := h.bit(probe, len(g.Filter)); g.Filter[index]&mask == 0 {
			return false
		}
	}
	return true
}

func compressList(names []string) Text { return Compress(strings.Join(names, "\n")) }

// hash places a name in a filter, alike on every replica.
type hash struct{ start, step uint32 }

func hashOf(name string) hash {
	sum := sha256.Sum256([]byte(name))
	return hash{binary.BigEndian.Uint32(sum[:]), binary.BigEndian.Uint32(sum[4:]) | 1}
}

func (h hash) bit(probe, size int) (index int, mask byte) {
	position := (int64(h.start) + int64(probe)*int64(h.step)) % int64(size*8)
	return int(position / 8), 1 << (position % 8)
}
