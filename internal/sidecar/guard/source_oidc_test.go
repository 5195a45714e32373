package guard_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/providertest"
)

const refreshInterval = 5 * time.Minute

func (s *site) viaProvider() *client {
	s.t.Helper()
	c := s.browser()
	c.visit(membersPage).is(200, "alice reads")
	return c
}

func TestRemovedGroupTakesEffectAtTheNextRefresh(t *testing.T) {
	for name, change := range map[string]func(*behaviour){
		"ID token":  func(b *behaviour) { b.Claims["groups"] = nil },
		"user info": func(b *behaviour) { b.NoIDTokenOnRefresh, b.UserInfo = true, claims{"sub": "alice"} },
	} {
		t.Run(name, func(t *testing.T) {
			s := newProviderSite(t)
			alice := s.viaProvider()
			for range 3 { // each replica needs the token that the last one was given
				s.wait(refreshInterval)
				alice.at(s.replica()).get(membersPage).is(200)
			}
			s.provider.Change(change)
			s.wait(refreshInterval - time.Second)
			alice.get(membersPage).is(200)
			s.wait(time.Second)
			alice.get(membersPage).is(404)
		})
	}
}

func TestRefreshThatEndsTheSession(t *testing.T) {
	for name, change := range map[string]func(*behaviour){
		"user disabled": func(b *behaviour) { b.Disabled = true },
		"another user":  func(b *behaviour) { b.Claims["sub"] = "bob" },
		"bad ID token":  func(b *behaviour) { b.Claims["aud"] = "other" },
	} {
		t.Run(name, func(t *testing.T) {
			s := newProviderSite(t)
			alice := s.viaProvider()
			s.provider.Change(change)
			s.wait(refreshInterval)
			for range 5 {
				alice.get(membersPage).redirects(toLoginAgain)
			}
			if calls := s.provider.Calls("/token"); calls != 2 {
				t.Errorf("the provider was asked %d times, want one login and one refresh", calls)
			}
		})
	}
}

func TestSessionEndsWithItsIDTokenIfNothingRenewsIt(t *testing.T) {
	for _, change := range []func(*behaviour){func(b *behaviour) { b.NoRefreshToken = true }, func(b *behaviour) { b.NoIDTokenOnRefresh, b.NoUserInfo = true, true }} {
		s := newProviderSite(t)
		s.provider.Change(change)
		alice := s.viaProvider()
		s.wait(59 * time.Minute)
		alice.get(membersPage).is(200)
		s.wait(time.Minute)
		alice.get(membersPage).redirects(toLoginAgain)
	}
}

func TestParallelRequestsSpendTheRefreshTokenOnce(t *testing.T) {
	s := newProviderSite(t)
	req := identity.Request{Header: s.program(s.viaProvider().cookieHeader()).header}
	for round := range 3 { // the cookie is never replaced, as on an open connection
		s.wait(refreshInterval)
		var group sync.WaitGroup
		for i := range 20 {
			group.Go(func() {
				need := identity.Required
				if i%2 == 0 {
					need = identity.Recheck
				}
				if v := s.auth.Authenticate(t.Context(), req, need); v.User != "alice" {
					t.Error(v.Failure)
				}
			})
		}
		group.Wait()
		if calls := s.provider.Calls("/token"); calls != round+2 {
			t.Fatalf("%d calls after round %d", calls, round)
		}
	}
}

func TestSessionsOutlastAnOutage(t *testing.T) {
	s := newProviderSite(t)
	alice, second := s.viaProvider(), s.viaProvider()
	s.provider.Change(func(b *behaviour) { b.Down, b.Claims["groups"] = true, nil })
	s.browser().get(toLogin).is(503, "provider is unavailable")
	s.wait(50 * time.Minute)
	alice.get(membersPage).is(200)
	second.get(membersPage).is(200)
	alice.get(membersPage).is(200)
	if calls := s.provider.Calls("/token"); calls != 4 {
		t.Errorf("%d calls, want two logins and one try for each session", calls)
	}
	alice.at(s.replica()).get(membersPage).is(200)
	s.browser().get(toLogin).is(503) // It also waits for a fetch in the background, which would outlast the clock's jump.
	s.provider.Change(func(b *behaviour) { b.Down = false })
	s.wait(15 * time.Second)
	s.browser().get(toLogin).is(302)
	// The first request after an outage does not wait long for the refresh.
	for deadline := time.Now().Add(time.Minute); alice.get(membersPage).status != 404; {
		if time.Now().After(deadline) {
			t.Fatal("alice kept her group")
		}
	}
}

func TestLogoutAtTheProvider(t *testing.T) {
	for _, noRefreshToken := range []bool{false, true} {
		s := newProviderSite(t)
		s.provider.Change(func(b *behaviour) { b.NoRefreshToken = noRefreshToken })
		alice := s.viaProvider()
		alice.visit("/.cug/logout?resource=%2Fbye%3Fa%3D1").is(200, "anonymous reads /bye?a=1")
		if s.provider.Calls("/logout") != 1 {
			t.Error("the provider was not visited")
		}
	}
}

func TestLocalLogout(t *testing.T) {
	s := newProviderSite(t)
	s.spec.Identity[0].OIDC.LocalLogout, s.spec.Identity[0].OIDC.RevokeAtLogout = true, true
	s.apply()
	alice := s.viaProvider()
	copied := s.browser(alice.cookieHeader()).at(s.replica())
	alice.visit("/.cug/logout?resource="+membersPage).is(200, "You have signed out.", "Continue with 127.0.0.1")
	if s.provider.Calls("/logout") != 0 {
		t.Error("the provider was visited")
	}
	copied.get(membersPage).is(200) // what logout does not revoke
	s.wait(refreshInterval)
	copied.get(membersPage).redirects(toLoginAgain)
}

func TestLogoutWhileTheProviderIsDown(t *testing.T) {
	s := newProviderSite(t)
	alice, script := s.viaProvider(), s.program(s.viaProvider().cookieHeader())
	s.provider.Change(func(b *behaviour) { b.Down = true })
	script.get("/.cug/logout").is(302)
	script.get(membersPage).is(401)
	alice.get("/.cug/logout?resource=/bye").is(200, "you are still signed in there", `href="/bye"`)
	alice.get(membersPage).redirects(toLogin)
}

func TestLogoutURLStaysShortWithManyGroups(t *testing.T) {
	s := newProviderSite(t)
	s.withGroups(200)
	location := s.viaProvider().get("/.cug/logout").is(302).location()
	if len(location) > 4000 || !strings.HasPrefix(location, s.provider.URL+"/logout?client_id="+providertest.ClientID) {
		t.Errorf("logout goes to %d bytes: %.100s", len(location), location)
	}
}

func TestAbsentGroupsClaimIsLoggedOnce(t *testing.T) {
	for claim, want := range map[string]int{"groups": 0, "realm_access.roles": 1} {
		s := newProviderSite(t)
		s.spec.Identity[0].OIDC.GroupsClaim = claim
		s.apply()
		s.browser().visit(membersPage)
		s.browser().visit(membersPage)
		if got := strings.Count(s.log.String(), "groupsClaim="+claim); got != want {
			t.Errorf("%s: %d warnings, want %d:\n%s", claim, got, want, s.log)
		}
	}
}

// withGroups has the provider list count groups: members, board and others that do not compress.
func (s *site) withGroups(count int) []string {
	random := rand.New(rand.NewPCG(2, 2))
	groups := []string{"members", "board"}
	for len(groups) < count {
		groups = append(groups, noise(random, 36))
	}
	s.provider.Change(func(b *behaviour) { b.Claims["groups"] = groups })
	return groups
}

// open adds an area for one group, and returns its path.
func (s *site) open(group string) string {
	path := fmt.Sprintf("/members/area%d", len(s.policy.CUGs))
	s.policy.CUGs = append(s.policy.CUGs, engine.CUG{Name: path, Path: path, Groups: []string{group}})
	s.apply()
	return path
}

func TestManyGroupsAndALaterPolicy(t *testing.T) {
	for _, count := range []int{500, identity.MaxGroups} {
		s := newProviderSite(t)
		groups := s.withGroups(count)
		third := s.open(groups[2])
		alice := s.browser()
		login := alice.get(alice.get(alice.atProvider(membersPage)).location())
		if cookies := login.header["Set-Cookie"]; len(cookies) != 1 || len(cookies[0]) >= 4000 {
			t.Fatalf("want one cookie under 4 KB, got %q", cookies)
		}
		for _, path := range []string{membersPage, "/members/board", third} {
			alice.at(s.replica()).get(path).is(200)
		}
		if s.provider.Calls("/token") != 1 {
			t.Error("the provider was asked although the cookie sufficed")
		}

		later := s.open(groups[400])
		alice.get(later).is(200) // from this replica's memory
		alice.at(s.replica()).get(later).is(200)
		if s.provider.Calls("/token") != 1 {
			t.Error("the provider was asked although the groups were at hand")
		}
		later = s.open(groups[401])
		alice.at(s.replica()).get(later).is(200) // from the provider
		later = s.open("someone else's")
		alice.at(s.replica()).get(later).is(404)
	}
}

func TestLeftOutGroupIsNeverTakenAsAbsent(t *testing.T) {
	for name, tt := range map[string]struct {
		before, after func(*behaviour)
		status        int
	}{
		"no refresh token": {func(b *behaviour) { b.NoRefreshToken = true }, func(*behaviour) {}, 302},
		"provider down":    {func(*behaviour) {}, func(b *behaviour) { b.Down = true }, 503},
	} {
		t.Run(name, func(t *testing.T) {
			s := newProviderSite(t)
			groups := s.withGroups(500)
			s.provider.Change(tt.before)
			alice := s.viaProvider()
			s.provider.Change(tt.after)
			s.policy.ACLs = []engine.ACL{{Name: "deny", Path: "/members", Entries: []engine.Entry{{Group: groups[77], Privileges: []string{"jcr:read"}}}}}
			alice.at(s.replica()).get(membersPage).is(tt.status)
		})
	}
}

func TestRefreshTokenGivesWayToGroups(t *testing.T) {
	for _, tt := range []struct{ tokenSize, named, statusLater int }{{2000, 20, 200}, {2000, 80, 302}, {5000, 2, 302}} {
		s := newProviderSite(t)
		s.provider.Change(func(b *behaviour) { b.RefreshTokenPrefix = noise(rand.New(rand.NewPCG(4, 4)), tt.tokenSize) })
		s.policy.CUGs[0].Groups = s.withGroups(200)[:tt.named]
		s.apply()
		alice := s.viaProvider()
		if size := len(alice.cookieHeader()); size > 3700 {
			t.Errorf("%+v: a cookie of %d bytes", tt, size)
		}
		s.wait(time.Hour)
		alice.get(membersPage).is(tt.statusLater)
	}
}

func TestTooManyGroupsThatMatter(t *testing.T) {
	s := newProviderSite(t)
	s.policy.CUGs[0].Groups = s.withGroups(500)
	s.apply()
	s.browser().visit(membersPage).is(403, "too many groups")
	s.logged("more than fit a 4 KB cookie")
}
