// Package guard judges HTTP requests by the revision in force. The proxy and
// every gateway dialect ask it, so they cannot disagree.
package guard

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/login"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// Revision is everything that decides a request. It is immutable.
type Revision struct {
	// Site is "namespace/name".
	Site string
	// ID is the bundle's revision.
	ID   string
	Spec v1alpha1.ContentSiteSpec
	Set  *engine.Set
	Auth *identity.Authenticator

	// Replies makes the site's pages and refusals.
	Replies reply.Site

	judge judge.Judge
	login *login.Handler
	// unrestricted remembers from which subjects nothing is hidden.
	unrestricted *lru.Cache[*engine.Subject, bool]
}

// Guard holds the revision in force. It is safe for concurrent use.
type Guard struct {
	identity *identity.Service
	login    login.Options
	recorder *telemetry.Recorder
	current  atomic.Pointer[Revision]
	// switching is held to replace current.
	switching sync.Mutex
	open      openRequests
}

// New returns a guard that answers 503 until the first Load.
func New(service *identity.Service, logins login.Options, recorder *telemetry.Recorder) *Guard {
	return &Guard{identity: service, login: logins, recorder: recorder, open: openRequests{all: map[*OpenRequest]struct{}{}}}
}

// Load puts b in force. On an error the previous revision stays.
func (g *Guard) Load(b *bundle.Bundle) error {
	set, err := b.Compile()
	if err != nil {
		return fmt.Errorf("compile revision %s: %w", b.Revision, err)
	}
	filters, err := filter.Compile(set.Filters())
	if err != nil {
		return fmt.Errorf("compile revision %s: %w", b.Revision, err)
	}
	g.switching.Lock()
	defer g.switching.Unlock()
	rev, err := g.inPeriod(Revision{Site: b.Namespace + "/" + b.Site, ID: b.Revision, Spec: b.Spec, judge: judge.New(&b.Spec).WithFilters(set, filters)},
		identity.Site{Namespace: b.Namespace, Name: b.Site, Spec: b.Spec, Set: set})
	if err != nil {
		return fmt.Errorf("configure the identity sources of revision %s: %w", b.Revision, err)
	}
	g.current.Store(rev)
	g.endRevoked(rev)
	return nil
}

// inPeriod completes rev with all that depends on who is a member now.
func (g *Guard) inPeriod(rev Revision, site identity.Site) (*Revision, error) {
	site.Set = site.Set.At(g.identity.Now())
	auth, err := g.identity.Configure(site)
	if err != nil {
		return nil, err
	}
	rev.Set, rev.Auth, rev.Replies, rev.login = site.Set, auth, reply.NewSite(auth), login.New(auth, g.login)
	rev.unrestricted = newSubjectCache()
	return &rev, nil
}

// Replies makes the pages of the revision in force. Without one it makes plain error pages.
func (g *Guard) Replies() reply.Site {
	if rev := g.Current(); rev != nil {
		return rev.Replies
	}
	return reply.Site{}
}

// ServeLogin answers r if it is for one of our own routes, such as /.cug/login, and reports whether it did.
func (g *Guard) ServeLogin(w http.ResponseWriter, r *http.Request) bool {
	rev := g.Current()
	if rev == nil {
		return false
	}
	route := rev.judge.Routes.Match(r.URL.Path)
	if route == judge.NoRoute {
		return false
	}
	req := rev.Auth.Complete(identity.FromHTTP(r))
	var answer *reply.Reply
	switch malformed := checkForm(req); {
	case malformed != nil:
		answer = rev.Replies.Reject(req, malformed.Status, malformed.Problem)
	case rev.Replies.IsPreflight(&req):
		answer = rev.Replies.AllowPreflight(&req)
	default:
		answer = rev.login.Serve(r, req, route)
	}
	rev.Replies.WithCORS(&req, answer).Write(w)
	return true
}

// NotReady is the reply while there is no revision.
func NotReady(req identity.Request) *reply.Reply {
	r := reply.Site{}.Error(req, http.StatusServiceUnavailable, "The site is starting, and no access policy has been loaded yet. Please try again shortly.")
	r.Header.Set("Retry-After", "1")
	return r
}

// Close ends the connections to the site's session store.
func (g *Guard) Close() { g.identity.Close() }
