// Package soak sends requests through real sidecars while policies change and
// processes are killed, and checks every reply. See docs/soak.md.
//
// The checker in this file shares no code with the product.
package soak

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"sync"
)

// An object is one of the policies that keep changing.
type object int

const (
	membersCUG object = iota // who may read membersPage
	boardCUG                 // nested in membersCUG, and deleted at times
	draftsACL                // who, of those whom membersCUG admits, may read draftsPage
	staffGroup               // the users of the group staff
	revocation               // blocks one user, or voids what was issued long ago
	objectCount
)

const (
	publicPage  = "/content/news/today.html"
	membersPage = "/content/members/news.html"
	boardPage   = "/content/members/board/minutes.html"
	draftsPage  = "/content/members/drafts/next.html"
	vaultPage   = "/content/vault/key.pdf" // under a CUG that never changes
	vaultUser   = "dave"
)

// version is one state of an object: the principals that it names.
type version struct {
	deleted       bool
	users, groups []string
	// longAgo dates a revocation before every login, so that it blocks nobody.
	longAgo bool
}

// revision is a version of every object.
type revision [objectCount]version

// visitor is who really sends a request. Anonymous has no user.
type visitor struct{ user, group string }

func (r revision) names(o object, v visitor) bool {
	return slices.Contains(r[o].users, v.user) || slices.Contains(r[o].groups, v.group) ||
		slices.Contains(r[o].groups, "staff") && slices.Contains(r[staffGroup].users, v.user)
}

func (r revision) blocks(v visitor) bool {
	return !r[revocation].longAgo && slices.Contains(r[revocation].users, v.user)
}

func (r revision) allows(v visitor, page string) bool {
	switch {
	case page == publicPage:
		return true
	case r.blocks(v):
		return false
	case page == vaultPage:
		return v.user == vaultUser
	case page == boardPage && !r[boardCUG].deleted:
		return r.names(boardCUG, v)
	case page == draftsPage && !r.names(draftsACL, v):
		return false
	}
	return r.names(membersCUG, v)
}

// floor is the index of the oldest state that a sidecar may still enforce.
type floor int

// checker knows which revisions could have been in force during a request. Writes
// are made one at a time, so the API server has held exactly the states in its
// history. A request may meet any of them, from the last one reported as Enforced
// before it began to the last one sent before it ended, but no mix of two.
type checker struct {
	mu       sync.Mutex
	history  []revision
	enforced floor
	counts   counts
}

type counts struct {
	// replies are all that were checked. Every possible revision refused mustRefuse of them, and allowed mustAllow.
	replies, mustRefuse, mustAllow int
	// served counts protected pages served rightly; unavailable, replies that ask a visitor to wait, or one who may read to sign in again.
	served, unavailable int
	// blocked counts the requests of a user whom every possible revision blocked.
	blocked int
	// leaks are pages served wrongly; wrongRefusals, any other wrong status; damaged, bodies that lost bytes unnoticed.
	leaks, wrongRefusals, damaged int
	changes, confirmations        int
	// examples describes the first few leaks and wrong refusals. It is only ever appended to.
	examples []string
}

// propose records the next state before it is sent, as a write may take effect although it seems to fail.
func (c *checker) propose(o object, v version) (index int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var next revision
	if len(c.history) > 0 {
		next = c.history[len(c.history)-1]
	}
	next[o] = v
	c.history = append(c.history, next)
	c.counts.changes++
	return len(c.history) - 1
}

// repeats reports whether a state is the same as the one before it.
func (c *checker) repeats(index int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return index > 0 && reflect.DeepEqual(c.history[index], c.history[index-1])
}

// confirm records that the operator reported a version as Enforced, and so all that came before it.
func (c *checker) confirm(index int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.enforced = max(c.enforced, floor(index))
	c.counts.confirmations++
}

// begin is called before a request is sent.
func (c *checker) begin() floor {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.enforced
}

func (c *checker) snapshot() counts {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.counts
}

// reply is what came back. content is the upstream's part of the body, if there is any.
type reply struct {
	status  int
	content string
	// damaged says that the application got another body than was sent, or that a cut reply looked complete.
	damaged bool
	// applicationCrashed says that the application was asked to hang up, so that 502 is right.
	applicationCrashed bool
}

// contentFor is the upstream's body. It names the user, so that a reply meant for another shows.
func contentFor(page, user string) string { return contentMark + page + " for " + user }

const contentMark = "upstream content of "

// check judges the reply to a request that began at since.
func (c *checker) check(since floor, v visitor, page string, got reply) {
	c.mu.Lock()
	defer c.mu.Unlock()
	mayAllow, mayRefuse := c.possible(since, v, page)
	c.counts.replies++
	if !mayAllow {
		c.counts.mustRefuse++
	} else if !mayRefuse {
		c.counts.mustAllow++
	}
	fault := func(count *int, what string) {
		if *count++; *count <= 5 {
			c.counts.examples = append(c.counts.examples, fmt.Sprintf("%s: %+v asked for %s and got %+v; state enforced: %v", what, v, page, got, since))
		}
	}
	mayBeBlocked := slices.ContainsFunc(c.history[since:], func(r revision) bool { return r.blocks(v) })
	mustBeBlocked := !slices.ContainsFunc(c.history[since:], func(r revision) bool { return !r.blocks(v) })
	if mustBeBlocked {
		c.counts.blocked++
		v.user = "" // Even a public page must not take them for the user.
	}
	asksToSignIn := got.status == http.StatusUnauthorized || got.status == http.StatusFound
	switch {
	case got.content != "" && !mayAllow:
		fault(&c.counts.leaks, "no possible revision allows this")
	case got.content != "" && got.content != contentFor(page, v.user) && (page != publicPage || got.content != contentFor(page, "")):
		fault(&c.counts.leaks, "the reply is another request's")
	case got.damaged:
		fault(&c.counts.damaged, "bytes were lost")
	case got.content != "":
		if page != publicPage {
			c.counts.served++
		}
	case got.status == http.StatusServiceUnavailable:
		// A sidecar that has just started listens before it has loaded a policy.
		c.counts.unavailable++
	case got.status == http.StatusBadGateway && got.applicationCrashed && mayAllow:
	case got.status == http.StatusNotFound && mayRefuse:
	case got.status == http.StatusForbidden && mayBeBlocked && !mustBeBlocked: // The revocation came while the request was open.
	case got.status == http.StatusForbidden && mayRefuse && mayAllow: // Access ended while the request was open.
	case asksToSignIn && (v.user == "" || mayBeBlocked) && mayRefuse:
	case asksToSignIn && v.group != "":
		// The session may have ended with the provider's restart. A password never does.
		if !mayRefuse {
			c.counts.unavailable++
		}
	default:
		fault(&c.counts.wrongRefusals, "no possible revision answers this way")
	}
}

func (c *checker) possible(since floor, v visitor, page string) (mayAllow, mayRefuse bool) {
	for _, state := range c.history[since:] {
		allowed := state.allows(v, page)
		mayAllow, mayRefuse = mayAllow || allowed, mayRefuse || !allowed
	}
	return mayAllow, mayRefuse
}
