package guard

import (
	"context"
	"net/http"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

// awaiting is what a ruling keeps in order to judge the reply.
type awaiting struct {
	revision *Revision
	visitor  *identity.Visitor
}

// Answered says that the reply has been judged, so that a long download does not keep its revision in memory.
func (r *Ruling) Answered() { r.awaiting = awaiting{} }

// CanRead returns the test by which filters judge links for the visitor of an allowed request.
func (r *Ruling) CanRead() filter.CanRead {
	return r.awaiting.revision.judge.CanRead(r.awaiting.visitor.Subject, r.request.ForEngine())
}

// JudgeContent judges the pages that the application says its reply shows. It returns the refusal to
// send instead, if any, and marks the ruling as protected if anonymous visitors may not read them all.
func (g *Guard) JudgeContent(ctx context.Context, q Question, r *Ruling, urls []string) *reply.Reply {
	rev, visitor := r.awaiting.revision, r.awaiting.visitor
	q.Request = r.request
	found := finding{Result: rev.judge.DecideContent(visitor.Subject, q.ForEngine(), urls)}
	if found.Verdict != engine.Allow {
		found.Path = r.Path
		decision := rev.describe(q, visitor, found)
		decision.Audited = rev.judge.Audit()
		if !decision.Audited {
			refusal := rev.Replies.Refuse(q.Request, visitor, found.Result)
			// This line takes the place of the one that would say that the request was allowed.
			decision.Status, r.unlogged = refusal.Status, nil
			g.record(ctx, rev, q, decision)
			return refusal
		}
		g.record(ctx, rev, q, decision)
	}
	if rev.judge.DecideContent(rev.Auth.Anonymous().Subject, q.ForEngine(), urls).Verdict != engine.Allow {
		r.Protected, r.Private = true, true
	}
	return nil
}

// DecideShown is the engine's outcome for a request, unless a ContentFilter refuses it for what its reply shows.
func (rev *Revision) DecideShown(subject *engine.Subject, req engine.Request) engine.Outcome {
	return rev.judge.ApplyFilters(subject, req, judge.Result{Outcome: subject.Decide(req)}).Outcome
}

// isPublic reports whether anonymous visitors may read a URL, whole or filtered.
func (rev *Revision) isPublic(req identity.Request) bool {
	if !rev.judge.HasFilters() {
		return rev.Replies.IsPublic(req, rev.judge.Routes.ForBrowser(req.Target))
	}
	read := req.ForEngine()
	read.Method, read.Destination = http.MethodGet, ""
	return rev.judge.Decide(rev.Auth.Anonymous().Subject, read).Verdict == engine.Allow
}

// shownReason says why a request was refused for what its reply shows.
func shownReason(shown *filter.Shown) string {
	if shown.Filter == "" {
		return "the reply's " + filter.ContentHeader + " names " + LoggedPath(shown.Path)
	}
	return "the ContentFilter " + shown.Filter + " says that it shows " + LoggedPath(shown.Path)
}

// insistOnProxy refuses a filtered URL in a gateway's check, which never sees the reply, unless
// nothing in the site is hidden from the visitor.
func (rev *Revision) insistOnProxy(q Question, visitor *identity.Visitor, found finding) finding {
	names := found.Filters.Filters()
	if found.Verdict != engine.Allow || names == nil || rev.readsEverything(visitor.Subject) {
		return found
	}
	found.Result = judge.Result{Outcome: engine.Outcome{Verdict: engine.Deny, Path: found.Path, Destination: found.Destination}, Status: http.StatusForbidden}
	found.reason = "a gateway's check cannot apply the ContentFilter " + strings.Join(names, ", ") + "; route this URL through the proxy"
	found.reply = rev.Replies.Error(q.Request, http.StatusForbidden, "This address lists pages that you may not be allowed to see, and cannot be shown in part.")
	return found
}

// readsEverything remembers its answers, as each takes a pass over all policies.
func (rev *Revision) readsEverything(subject *engine.Subject) bool {
	everything, known := rev.unrestricted.Get(subject)
	if !known {
		everything = subject.ReadsEverything()
		rev.unrestricted.Add(subject, everything)
	}
	return everything
}

func newSubjectCache() *lru.Cache[*engine.Subject, bool] {
	cache, _ := lru.New[*engine.Subject, bool](1024) // The size is positive.
	return cache
}
