package session

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func testKeyring(t *testing.T) *Keyring {
	ring, err := NewKeyring("site", map[string][]byte{"1": make([]byte, MinKeySize)})
	if err != nil {
		t.Fatal(err)
	}
	return ring
}

func TestValueOpensOnlyForItsPurpose(t *testing.T) {
	ring := testKeyring(t)
	sealed, _ := Seal(ring, "state", &Session{User: "alice"})
	if _, _, err := Read(ring, sealed); err == nil {
		t.Error("a login's state passed for a session")
	}
}

// Whatever the groups, the tokens and the two policies: the cookie is small, it holds no group
// that the user lacks, and it never claims to suffice while missing one that the policy names.
func TestCookieIsSmallAndExact(t *testing.T) {
	random, ring := rand.New(rand.NewPCG(3, 3)), testKeyring(t)
	names := func(count int) (list []string) {
		for range count {
			list = append(list, strconv.FormatUint(random.Uint64(), 36)+strconv.FormatUint(random.Uint64(), 36))
		}
		return slices.Sorted(slices.Values(list))
	}
	outcomes := map[bool]int{}
	for range 150 {
		all := names(1 + random.IntN(1500))
		pick := func(count int) (list []string) {
			for range count {
				list = append(list, all[random.IntN(len(all))])
			}
			return list
		}
		first := append(names(random.IntN(300)), pick(random.IntN(8))...)
		second := slices.Concat(first, names(random.IntN(3)), pick(random.IntN(2)))
		s := Session{
			ID: New(0, time.Time{}).ID, User: strings.Repeat("u", 1+random.IntN(512)), RefreshToken: make(Text, random.IntN(MaxTokenSize)),
			Source: math.MaxUint64, Stamp: math.MaxUint64, Started: 1 << 41, Seen: 1 << 41, Checked: 1 << 41, TokenExpiry: 1 << 41,
		}
		if err := s.SetGroups(all, func() *Named { return NewNamed(first) }); err != nil {
			t.Fatal(err)
		}
		s.RefreshToken = append(s.RefreshToken, make(Text, TokenSlack)...)
		value, _ := s.Seal(ring)
		read, _, err := Read(ring, value)
		if err != nil || len(value) > 3600 {
			t.Fatalf("a cookie of %d bytes: %v", len(value), err)
		}
		if _, sufficient := read.Groups(func() *Named { return NewNamed(first) }); !sufficient {
			t.Fatal("a new cookie does not suffice for its own policy: the login would loop")
		}
		groups, sufficient := read.Groups(func() *Named { return NewNamed(second) })
		outcomes[sufficient]++
		for _, group := range slices.Concat(second, groups) {
			if held, kept := slices.Contains(all, group), slices.Contains(groups, group); kept && !held || held && !kept && sufficient {
				t.Fatalf("%s: held %t, kept %t", group, held, kept)
			}
		}
	}
	if outcomes[true] < 20 || outcomes[false] < 20 {
		t.Errorf("the cases are lopsided: %v", outcomes)
	}
}
