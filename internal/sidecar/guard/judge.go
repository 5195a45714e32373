package guard

import (
	"context"
	"net/http"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// Question is a request to be judged.
type Question struct {
	identity.Request
	// Via names the asker in logs and metrics. Without it nothing is recorded.
	Via string
	// Verbatim says that the upstream will get the URL as the client wrote it, not as we normalised it.
	// It is set by a gateway's check, whose reply does not pass through us either.
	Verbatim bool
	// ReportsStatus says that the asker will call Answered if the request is allowed.
	ReportsStatus bool
	// Shows are the pages that the application has said its reply shows.
	Shows []string
	// AsBrowserSent says that a gateway reports the URL from before it removed any base path.
	AsBrowserSent bool

	// These are set by withoutBasePath.
	otherTarget string
	unreadable  bool
}

// Ruling is the answer to a Question.
type Ruling struct {
	// Refusal is the reply to send instead. If it is nil the request may pass, and the other fields are set.
	Refusal *reply.Reply
	// Path and Destination are normalised and escaped.
	Path, Destination string
	// Anonymous says that nobody is signed in, and Protected that anonymous visitors may not read the URL.
	Anonymous, Protected bool
	// Private says that the reply must stay out of shared caches: it is Protected, or sets a cookie.
	Private bool
	// Preflight marks a CORS preflight, which passes without a login. Its reply must show no content.
	Preflight bool
	// SetCookies go to the client with the reply.
	SetCookies []string
	// Filters says how the reply must be filtered, if it must.
	Filters *filter.Match

	revalidatesAssets bool
	judge             *judge.Judge
	auth              *identity.Authenticator
	visitor           *identity.Visitor
	request           identity.Request
	awaiting          awaiting
	unlogged          *telemetry.Decision
}

// Judge is the path of every request for the application, whether it comes to the proxy or as a
// gateway's check. It records the decision.
func (g *Guard) Judge(ctx context.Context, q Question) (ruling Ruling) {
	rev := g.Current()
	if rev == nil {
		return Ruling{Refusal: NotReady(q.Request)}
	}
	defer func() {
		if ruling.Refusal != nil {
			rev.Replies.WithCORS(&q.Request, ruling.Refusal)
		}
	}()

	// Read the request.
	q.Request = rev.Auth.Complete(q.Request)
	if malformed := checkForm(q.Request); malformed != nil {
		g.record(ctx, rev, q, telemetry.Decision{Verdict: engine.Reject, Status: malformed.Status, Reason: malformed.Problem})
		return Ruling{Refusal: rev.Replies.Reject(q.Request, malformed.Status, malformed.Problem)}
	}
	q = rev.withoutBasePath(q)
	if preflight, ok := g.passPreflight(ctx, rev, &q); ok {
		return preflight
	}
	public := rev.isPublicEitherWay(&q)

	// Authenticate. The reading of a public page does not wait for a provider.
	need := identity.Required
	if public && q.Reads() {
		need = identity.Optional
	}
	visitor := rev.Auth.Authenticate(ctx, q.Request, need)

	// Judge.
	found := rev.examine(q, visitor)
	refused := rev.judge.Refuses(found.Result) && (!found.onlyLogged || !rev.judge.Audit())
	decision := rev.describe(q, visitor, found)
	decision.Audited = !refused && found.Verdict != engine.Allow
	if rev.judge.Audit() {
		found.Filters = nil
	}
	// A gateway passes a filtered URL on whole, which is not the anonymous version.
	protected := !public || decision.Audited || q.Verbatim && !visitor.Anonymous() && found.Filters.Filters() != nil
	decision.Public = !refused && !protected && q.Reads()
	defer func() { g.recordRuling(ctx, rev, &q, &decision, &ruling) }()

	// Refuse, or forward.
	switch {
	case !visitor.Anonymous() && q.Reads() && rev.Auth.SudoAsked(&q.Request) != "" && q.Navigates():
		return Ruling{Refusal: rev.Replies.WithoutSudo(q.Request).WithCookies(visitor.SetCookies...)}
	case refused && found.reply != nil:
		return Ruling{Refusal: found.reply.WithCookies(visitor.SetCookies...)}
	case refused:
		return Ruling{Refusal: rev.Replies.Refuse(q.Request, visitor, found.Result).WithCookies(visitor.SetCookies...)}
	}
	return Ruling{
		Path: found.Path, Destination: found.Destination,
		Anonymous: visitor.Anonymous(), Protected: protected, Private: protected || len(visitor.SetCookies) > 0,
		SetCookies: visitor.SetCookies, judge: &rev.judge, auth: rev.Auth, visitor: visitor, request: q.Request,
		Filters: found.Filters, awaiting: awaiting{rev, visitor},
		revalidatesAssets: rev.Spec.AssetCaching == v1alpha1.AssetCachingRevalidate,
	}
}

// ReadTest returns a function that reports whether the visitor of an allowed request may
// also read another URL of its host. Call it before Rewrite.
func (r *Ruling) ReadTest() func(url string) bool {
	site, subject, request := r.judge, r.visitor.Subject, r.request.ForEngine()
	return func(url string) bool {
		request.Method, request.URL = http.MethodGet, url
		return !site.Refuses(site.Decide(subject, request))
	}
}

// StillAllowed judges a request that is under way by the revision now in force. It records only a refusal.
func (g *Guard) StillAllowed(ctx context.Context, q Question) bool {
	rev := g.Current()
	q.Request = rev.Auth.Complete(q.Request)
	visitor := rev.Auth.Authenticate(ctx, q.Request, identity.Recheck)
	found := rev.examine(q, visitor)
	if !rev.judge.Refuses(found.Result) || ctx.Err() != nil {
		return true
	}
	decision := rev.describe(q, visitor, found)
	decision.Reason = strings.TrimSuffix("closed while open; "+decision.Reason, "; ")
	g.record(ctx, rev, q, decision)
	return false
}

// finding is the judge's result, after the checks that need the request's headers.
type finding struct {
	judge.Result
	// reply and reason are set if one of those checks refused.
	reply  *reply.Reply
	reason string
	// onlyLogged marks a Reject that is not carried out under Audit, since the request can be forwarded.
	onlyLogged bool
}

// examine judges a visitor's request. Bad credentials reach what is public, so that a stale cookie
// does not close the login page; a refused impersonation reaches nothing.
func (rev *Revision) examine(q Question, visitor *identity.Visitor) finding {
	request := q.ForEngine()
	request.PasswordExpired = visitor.Failed(identity.CodePasswordExpired)
	found := finding{Result: rev.decide(&q, visitor.Subject, request)}
	switch {
	case found.Verdict == engine.Reject:
	case found.Reserved, visitor.Failed(identity.CodeSudoRefused):
		// The login page gets here only from a gateway, which should have sent it to ServeLogin.
		found.Verdict, found.Rule = engine.Deny, nil
	case found.Verdict != engine.Allow:
	case !rev.Auth.PassesReferrerFilter(&q.Request):
		found.Verdict, found.Rule = engine.Deny, nil
		found.reply, found.reason = rev.Replies.RefuseReferrer(q.Request), "referrer filter; login.allowedReferrers can allow the other site"
	case q.Verbatim:
		if found.reply = rev.insistOnNormalForm(q.Request, found.Outcome); found.reply != nil {
			found.Verdict, found.Rule, found.reason, found.onlyLogged = engine.Reject, nil, "not in normal form", true
		}
		found = rev.insistOnProxy(q, visitor, found)
	case q.Shows != nil:
		found.Result = rev.judge.DecideContent(visitor.Subject, request, q.Shows)
	}
	return found
}

// describe turns a finding into its line in the log, which has the details that no page shows.
func (rev *Revision) describe(q Question, visitor *identity.Visitor, found finding) telemetry.Decision {
	d := telemetry.Decision{Verdict: found.Verdict, Rule: found.Rule, Reason: found.reason, User: visitor.User, Name: visitor.Name, Impersonator: visitor.Impersonator}
	if d.Path = LoggedPath(found.Path); found.Path == "" {
		d.Path = LoggedPath(q.Target)
	}
	switch {
	case d.Reason != "":
	case found.Shown != nil:
		d.Reason = shownReason(found.Shown)
	case found.Reserved:
		d.Reason = "reserved path"
	case found.Err != nil:
		d.Rule, d.Reason = nil, found.Err.Error()
	case visitor.Failure != nil:
		d.Reason = visitor.Failure.Error()
	case found.LeftBehind:
		d.Reason = "the policy would stay behind, and the destination is more open"
	case found.Readable:
		d.Reason = "lacks " + strings.Join(rev.Set.PrivilegeNames(found.Missing), ", ")
	}
	return d
}
