package judge

import (
	"strings"

	"github.com/cug-operator/cug/engine"
)

// A site below a base path has two forms of each URL: the browser's, which begins with the base
// path, and the application's, which lacks it if the ingress strips it. Requests are judged in the
// application's form, and links and redirects are written in the browser's.

// ForBrowser turns a URL path of the application's, with or without a query, into the browser's.
func (r Routes) ForBrowser(target string) string {
	switch {
	case target == engine.BuiltinLoginPage:
		return r.Path(Login)
	case r.stripped && target != "":
		return r.base + target
	}
	return target
}

// ForApplication turns a URL of the browser's into the application's.
func (r Routes) ForApplication(url string) string {
	if !r.stripped {
		return url
	}
	origin, target := SplitURL(url)
	if rest, below := r.CutBase(target); below {
		return origin + rest
	}
	return url
}

// Stripped reports whether the ingress removes the base path.
func (r Routes) Stripped() bool { return r.stripped }

// CutBase returns the URL path that is left when an ingress removes the base path from target, and
// target itself if there is nothing to remove. Some ingresses ignore case, and some also remove
// the start of a longer name. below is false in that last case.
func (r Routes) CutBase(target string) (rest string, below bool) {
	if r.base == "" || len(target) < len(r.base) || !strings.EqualFold(target[:len(r.base)], r.base) {
		return target, false
	}
	if rest = target[len(r.base):]; strings.HasPrefix(rest, "/") {
		return rest, true
	}
	return "/" + rest, rest == "" || rest[0] == '?'
}

// Decide is the engine's decision, with its login URL in the browser's form. It also refuses what
// a policy closes whose path is written in the other form of the URL: with the base path although
// the ingress strips it, or without although it does not. That mistake must not leave a page open.
func (r Routes) Decide(subject *engine.Subject, req engine.Request) engine.Outcome {
	outcome, _ := r.decide(subject, req)
	return outcome
}

// decide also returns the form of the request that gave the outcome.
func (r Routes) decide(subject *engine.Subject, req engine.Request) (engine.Outcome, engine.Request) {
	outcome := subject.Decide(req)
	if r.base == "" {
		return outcome, req
	}
	try := func(other engine.Request, counts func(rulePath string) bool) {
		if outcome.Verdict != engine.Allow {
			return
		}
		if refusal := subject.Decide(other); refusal.Verdict != engine.Allow && counts(strings.ToLower(refusal.Rule.Path)) {
			refusal.Path, refusal.Destination = outcome.Path, outcome.Destination
			outcome, req = refusal, other
		}
	}
	origin, _ := SplitURL(req.URL)
	base, other := strings.ToLower(r.base), req
	if r.stripped {
		other.URL = origin + r.base + outcome.Path
		try(other, func(rulePath string) bool { return engine.Covers(base, rulePath) })
	} else if rest, below := r.CutBase(outcome.Path); below {
		other.URL = origin + rest
		try(other, lacksBase(base, rest))
	}
	if rest, below := r.CutBase(outcome.Destination); below {
		other = req
		destinationOrigin, _ := SplitURL(req.Destination)
		other.Destination = destinationOrigin + rest
		// No ingress rewrites a Destination, so the application may remove the base path itself.
		try(other, func(rulePath string) bool { return r.stripped || lacksBase(base, rest)(rulePath) })
	}
	outcome.LoginURL = r.ForBrowser(outcome.LoginURL)
	return outcome, req
}

// lacksBase returns a test for a policy's path that names url, a URL without its base path, and can mean nothing else.
func lacksBase(base, url string) func(rulePath string) bool {
	return func(rulePath string) bool {
		return len(rulePath) > 1 && !engine.Covers(base, rulePath) && !engine.Covers(rulePath, base) && strings.HasPrefix(strings.ToLower(Unescape(url)), rulePath)
	}
}
