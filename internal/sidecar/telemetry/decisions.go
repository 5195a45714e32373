package telemetry

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"strconv"
	"time"

	"github.com/cug-operator/cug/engine"
)

// Scope says which decisions are logged. It is a command line flag's value.
type Scope string

// The scopes, from least to most.
const (
	ScopeOff       Scope = "off"
	ScopeRefused   Scope = "refused"
	ScopeProtected Scope = "protected"
	ScopeAll       Scope = "all"
)

func (s *Scope) String() string { return string(*s) }

// Type implements pflag.Value.
func (*Scope) Type() string { return "scope" }

// Set implements pflag.Value.
func (s *Scope) Set(value string) error {
	switch Scope(value) {
	case ScopeOff, ScopeRefused, ScopeProtected, ScopeAll:
		*s = Scope(value)
		return nil
	}
	return fmt.Errorf("use %s, %s, %s or %s", ScopeOff, ScopeRefused, ScopeProtected, ScopeAll)
}

// Decision is one record. It has no place for a query, header or cookie, which may hold secrets.
type Decision struct {
	// Via is "proxy", "authzen" or a gateway dialect.
	Via     string
	Verdict engine.Verdict
	// Audited marks a refusal that was not carried out.
	Audited bool
	// Public marks a read that anonymous visitors are allowed too.
	Public bool

	User string
	// Name is the user's name for people to read, and Group the group that let them in.
	Name, Group  string
	Impersonator string
	// Caller is the application that asked about User through AuthZEN.
	Caller string
	Client netip.Addr
	// RequestID is also on the page that a refused visitor sees.
	RequestID string

	// Action is the HTTP method, or the action of an AuthZEN question.
	Action     string
	Host, Path string
	// Status is that of the reply. It is zero if someone else sends the reply.
	Status int

	Rule *engine.Rule
	// Reason explains what no rule does: bad credentials, a malformed URL, a limit.
	Reason string

	Site, Revision string
}

// Recorder counts decisions, and logs them as JSON lines without ever blocking a request.
type Recorder struct {
	metrics *Metrics
	scope   Scope
	spool   *Spool
	handler slog.Handler
}

// NewRecorder returns a recorder that logs to out. Call Flush before exiting.
func NewRecorder(metrics *Metrics, scope Scope, out io.Writer) *Recorder {
	s := NewSpool(out, 20*time.Millisecond)
	metrics.countLost("cug_decision_log_dropped_total", "Decision log lines lost because the output was blocked or failed.", s)
	return &Recorder{metrics: metrics, scope: scope, spool: s, handler: slog.NewJSONHandler(s, nil)}
}

// Flush writes the lines that are waiting, and gives up on a blocked output after two seconds.
func (r *Recorder) Flush() { r.spool.Flush() }

// Record counts d, and logs it if it is in scope.
func (r *Recorder) Record(ctx context.Context, d *Decision) {
	if r.Count(d); r.Logs(d) {
		r.Log(ctx, d)
	}
}

// Count is the first half of Record.
func (r *Recorder) Count(d *Decision) {
	r.metrics.decisions.WithLabelValues(d.Via, d.Verdict.String(), strconv.FormatBool(!d.Audited)).Inc()
}

// Logs reports whether d is in scope.
func (r *Recorder) Logs(d *Decision) bool { return r.scope.covers(d) }

// Log writes the line for d.
func (r *Recorder) Log(ctx context.Context, d *Decision) {
	attrs := make([]slog.Attr, 0, 20)
	text := func(key, value string) {
		if value != "" {
			attrs = append(attrs, slog.String(key, value[:min(len(value), maxField)]))
		}
	}
	text("verdict", d.Verdict.String())
	attrs = append(attrs, slog.Bool("enforced", !d.Audited))
	text("user", d.User)
	text("name", d.Name)
	text("group", d.Group)
	text("impersonator", d.Impersonator)
	text("caller", d.Caller)
	text("action", d.Action)
	text("host", d.Host)
	text("path", d.Path)
	if d.Status != 0 {
		attrs = append(attrs, slog.Int("status", d.Status))
	}
	if d.Rule != nil {
		text("rule", d.Rule.String())
	}
	text("reason", d.Reason)
	text("via", d.Via)
	if d.Client.IsValid() {
		text("client", d.Client.String())
	}
	text("request_id", d.RequestID)
	text("site", d.Site)
	text("revision", d.Revision)

	record := slog.NewRecord(time.Now(), slog.LevelInfo, "decision", 0)
	record.AddAttrs(attrs...)
	_ = r.handler.Handle(ctx, record) // The spool counts what it loses.
}

// maxField is the longest content path, so only what was rejected is ever cut.
const maxField = 4096

func (s Scope) covers(d *Decision) bool {
	notable := d.Verdict != engine.Allow || d.Impersonator != "" || d.Reason != ""
	switch s {
	case ScopeAll:
		return true
	case ScopeProtected:
		return notable || !d.Public
	case ScopeRefused:
		return notable
	default:
		return false
	}
}
