package guard

import (
	"context"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// passPreflight lets a CORS preflight of a listed origin through as anonymous, whatever the policies
// say. It reports false for any other request. Anyone can forge a preflight, so whoever forwards
// it must keep the application's content out of the reply.
func (g *Guard) passPreflight(ctx context.Context, rev *Revision, q *Question) (Ruling, bool) {
	if !rev.Replies.IsPreflight(&q.Request) || overrideMethods(q.Header) != nil {
		return Ruling{}, false
	}
	visitor := rev.Auth.Anonymous()
	found := rev.examine(*q, visitor)
	if found.Verdict == engine.Reject || found.Reserved {
		return Ruling{}, false
	}
	protected := found.Verdict != engine.Allow
	decision := telemetry.Decision{Verdict: engine.Allow, User: visitor.User, Path: LoggedPath(found.Path), Public: !protected}
	if protected {
		decision.Reason = "CORS preflight"
	}
	g.record(ctx, rev, *q, decision)
	return Ruling{
		Path: found.Path, Preflight: true, Anonymous: true, Protected: protected, Private: protected,
		judge: &rev.judge, auth: rev.Auth, visitor: visitor, request: q.Request,
	}, true
}
