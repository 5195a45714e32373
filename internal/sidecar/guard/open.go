package guard

import (
	"context"
	"sync"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// openRequests holds the signed-in requests that are under way. A Revocation ends them as its
// revision is loaded, so that once a sidecar reports the revision, none is left. It ends those to
// public URLs too: the application still takes them for the user's.
type openRequests struct {
	mu  sync.Mutex
	all map[*OpenRequest]struct{}
}

// OpenRequest is an allowed request that is under way. Its zero value is ready for [Guard.Hold].
type OpenRequest struct {
	question Question
	// visitor has no Subject, which would keep its revision in memory.
	visitor identity.Visitor
	path    string
	began   time.Time
	end     func()
}

// Hold calls end, once, if a Revocation voids the credentials of a request that
// began at the given time, and Release was not called first. end must not block.
func (g *Guard) Hold(open *OpenRequest, q Question, ruling *Ruling, began time.Time, end func()) {
	if ruling.Anonymous {
		return
	}
	v := ruling.visitor
	*open = OpenRequest{
		question: q, visitor: identity.Visitor{User: v.User, Impersonator: v.Impersonator, IssuedAt: v.IssuedAt},
		path: ruling.Path, began: began, end: end,
	}
	g.hold(open)
}

// HandOver holds the connection that a held request has become, in the request's place.
func (g *Guard) HandOver(request, connection *OpenRequest, end func()) {
	if request.end != nil {
		g.Release(request)
		*connection = *request
		connection.end = end
		g.hold(connection)
	}
}

func (g *Guard) hold(open *OpenRequest) {
	g.open.mu.Lock()
	// A revision may have been loaded since the request was judged.
	rev := g.current.Load()
	by := rev.revoking(open)
	if by == nil {
		g.open.all[open] = struct{}{}
	}
	g.open.mu.Unlock()
	if by != nil {
		g.end(rev, open, by)
	}
}

// Release forgets a request that has ended.
func (g *Guard) Release(open *OpenRequest) {
	g.open.mu.Lock()
	defer g.open.mu.Unlock()
	delete(g.open.all, open)
}

func (g *Guard) endRevoked(rev *Revision) {
	revoked := map[*OpenRequest]*engine.Revocation{}
	g.open.mu.Lock()
	for open := range g.open.all {
		if by := rev.revoking(open); by != nil {
			revoked[open] = by
			delete(g.open.all, open)
		}
	}
	g.open.mu.Unlock()
	for open, by := range revoked {
		g.end(rev, open, by)
	}
}

func (rev *Revision) revoking(open *OpenRequest) *engine.Revocation {
	if rev.judge.Audit() {
		return nil
	}
	return open.visitor.RevokedBy(rev.Set, open.began)
}

func (g *Guard) end(rev *Revision, open *OpenRequest, by *engine.Revocation) {
	open.end()
	g.record(context.Background(), rev, open.question, telemetry.Decision{
		Verdict: engine.Deny, User: open.visitor.User, Impersonator: open.visitor.Impersonator,
		Path: LoggedPath(open.path), Reason: "closed while open; Revocation/" + by.Name,
	})
}
