package guard

import (
	"context"
	"net/http"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

func (g *Guard) record(ctx context.Context, rev *Revision, q Question, d telemetry.Decision) {
	if q.Via != "" {
		g.recorder.Record(ctx, rev.complete(&q, &d))
	}
}

func (rev *Revision) complete(q *Question, d *telemetry.Decision) *telemetry.Decision {
	d.Via, d.RequestID, d.Client, d.Action, d.Host, d.Site, d.Revision = q.Via, q.ID, q.Client, q.Method, q.Host, rev.Site, rev.ID
	return d
}

// recordRuling records a decision with the status of its reply. If that is still to come, it leaves the line to Answered.
func (g *Guard) recordRuling(ctx context.Context, rev *Revision, q *Question, d *telemetry.Decision, ruling *Ruling) {
	if q.Via == "" {
		return
	}
	rev.complete(q, d)
	if ruling.Refusal != nil {
		d.Status = ruling.Refusal.Status
	}
	if g.recorder.Count(d); !g.recorder.Logs(d) {
		return
	}
	if ruling.Refusal == nil && d.Verdict == engine.Allow {
		d.Group = rev.admittingGroup(q, ruling.visitor, d.Rule)
	}
	if ruling.Refusal == nil && q.ReportsStatus {
		ruling.unlogged = d
	} else {
		g.recorder.Log(ctx, d)
	}
}

// Answered writes the log line of an allowed request whose Question had ReportsStatus. Only the first call counts.
func (g *Guard) Answered(ctx context.Context, ruling *Ruling, status int) {
	if d := ruling.unlogged; d != nil {
		ruling.unlogged, d.Status = nil, status
		g.recorder.Log(ctx, d)
	}
}

// admittingGroup falls back to the right to read, since a write is often allowed by defaultAccess alone.
func (rev *Revision) admittingGroup(q *Question, visitor *identity.Visitor, rule *engine.Rule) string {
	group := visitor.Subject.GroupBehind(rule)
	if group == "" && !q.Reads() {
		read := q.ForEngine()
		read.Method = http.MethodGet
		group = visitor.Subject.GroupBehind(visitor.Subject.Decide(read).Rule)
	}
	return group
}
