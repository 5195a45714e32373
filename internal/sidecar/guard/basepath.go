package guard

import (
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/judge"
)

// withoutBasePath gives a gateway's check the URL that the application will get, on a site whose
// base path is stripped. A gateway may ask before it strips or after, so where the URL can be
// read both ways, the other reading is kept and must pass too.
func (rev *Revision) withoutBasePath(q Question) Question {
	routes := rev.judge.Routes
	if !q.Verbatim || !routes.Stripped() {
		return q
	}
	rest, below := routes.CutBase(q.Target)
	switch {
	case below && q.AsBrowserSent:
		q.Target = rest
	case below:
		q.Target, q.otherTarget = rest, q.Target
	case rest != q.Target:
		q.otherTarget = rest
	default:
		// A gateway may decode slashes, merge them and resolve dots before it strips. Of those
		// spellings, only an escaped slash is not redirected to the normal form.
		lower := strings.ToLower(withoutQuery(q.Target))
		q.unreadable = strings.Contains(lower, "%2f") && strings.Contains(judge.Unescape(lower), strings.ToLower(strings.TrimSuffix(routes.Home(), "/")))
	}
	return q
}

// decide judges each URL that the application may get for the question.
func (rev *Revision) decide(q *Question, subject *engine.Subject, request engine.Request) judge.Result {
	overrides := overrideMethods(q.Header)
	result := rev.judge.Decide(subject, request, overrides...)
	switch {
	case q.unreadable:
		return judge.Rejected("The URL has an escaped slash before the site's base path.")
	case q.otherTarget == "" || result.Verdict != engine.Allow:
		return result
	}
	request.URL = q.otherTarget
	if other := rev.judge.Decide(subject, request, overrides...); other.Verdict != engine.Allow {
		return other
	}
	return result
}

// isPublicEitherWay is isPublic for each URL that the application may get.
func (rev *Revision) isPublicEitherWay(q *Question) bool {
	other := q.Request
	other.Target = q.otherTarget
	return rev.isPublic(q.Request) && (q.otherTarget == "" || rev.isPublic(other))
}
