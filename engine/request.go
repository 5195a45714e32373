package engine

import (
	"errors"
	"fmt"
)

// Request is an HTTP request, as far as it matters for access.
type Request struct {
	// Method is case-sensitive; empty means GET.
	Method string
	// URL is the request target as it was received: escaped, and with or without its query.
	// It may be absolute, and its host then counts like Host.
	URL string
	// Host is the header of that name. It matters only if a mapping names a host.
	// A request without a host, or for one that no mapping names, must pass as every host.
	Host string
	// ForwardedHost lists, parted by commas, other hosts that the upstream may take
	// the request to be for, as X-Forwarded-Host does. The request must pass as each.
	ForwardedHost string
	// Destination is the header of that name. COPY and MOVE need it.
	Destination string
	// PasswordExpired chooses the expired-password page, if the site has one.
	PasswordExpired bool
}

// Verdict is what to do with a request. The zero value refuses.
type Verdict uint8

// The verdicts.
const (
	// Deny refuses the request.
	Deny Verdict = iota
	// Allow lets it through, to [Outcome.Path].
	Allow
	// Login sends an anonymous visitor to [Outcome.LoginURL].
	Login
	// Reject refuses a request that cannot be read safely, whoever asks: HTTP 400.
	Reject
)

// String returns "deny", "allow", "login" or "reject".
func (v Verdict) String() string {
	switch v {
	case Allow:
		return "allow"
	case Login:
		return "login"
	case Reject:
		return "reject"
	default:
		return "deny"
	}
}

// Outcome answers a [Request].
type Outcome struct {
	Verdict Verdict
	// Readable is set on a Deny of a write to content that the subject may read,
	// so that the reply may admit that it exists.
	Readable bool
	// LeftBehind is set on a Deny of a COPY or MOVE for which the subject has the privileges. Rule stands in the
	// subtree and would stay at its path, so the content would be more open at the destination.
	LeftBehind bool
	// Rule is the rule behind the verdict. It is never nil.
	Rule *Rule
	// Missing are the privileges that a Deny lacks.
	Missing Privileges
	// Path is the escaped path that was judged, without the query. Forward this one, not the one received.
	Path string
	// Destination is the same for the Destination of COPY and MOVE, without scheme and host.
	Destination string
	// LoginPage is the content path of a Login's page, LoginURL its escaped URL, and LoginRule what chose it.
	LoginPage, LoginURL string
	LoginRule           *Rule
	// Err says why a request was rejected, without quoting it.
	Err error
}

var errNoDestination = errors.New("COPY and MOVE need a Destination")

// Decide judges every reading of a request's URL: first whether it needs a
// login, then whether each model lets the subject read it, then the method's own
// privileges, and those of a Sling :operation in the query of a POST. It does not allocate for a URL that is normal and unmapped.
func (s *Subject) Decide(req Request) Outcome {
	var out Outcome
	s.decide(&req, &out, nil)
	return out
}

// Explain is [Subject.Decide] with every model's steps for every reading.
func (s *Subject) Explain(req Request) (Outcome, []Step) {
	var out Outcome
	var tr trace
	s.decide(&req, &out, &tr)
	return out, tr.steps
}

func (s *Subject) decide(req *Request, out *Outcome, tr *trace) {
	op, hasDestination := operationOf(req.Method)
	var buffer [commonLocations]location
	var destination []location
	hosts := s.set.hosts.of(req, req.URL)
	url, source, err := s.set.locate(req.URL, hosts, buffer[:0])
	if err == nil && hasDestination {
		out.Destination, destination, err = s.set.locateDestination(req)
	}
	if err != nil {
		*out = Outcome{Verdict: Reject, Rule: badRequestRule, Err: err}
		return
	}
	out.Path = url.normal
	if out.Path == BuiltinLoginPage && op == (operation{}) && !hasDestination {
		out.Verdict, out.Rule = Allow, builtinPageRule
		return
	}
	if rule := s.set.publicPage(req.Method, url, source, tr); rule != nil {
		out.Verdict, out.Rule = Allow, rule
		return
	}
	if s.anonymous || tr != nil {
		n, rule := s.set.requirement(source, s.anonymous, tr)
		if n == nil && hasDestination {
			n, rule = s.set.requirement(destination, s.anonymous, tr)
		}
		if n != nil && s.anonymous {
			page := s.set.loginPageAt(n, req.PasswordExpired, hosts)
			out.Verdict, out.Rule = Login, rule
			out.LoginPage, out.LoginURL, out.LoginRule = page.path, page.url, &page.rule
			if tr != nil {
				s.authorize(source, operation{self: jcrRead}, tr)
			}
			return
		}
	}
	s.authorizeRequest(source, destination, op, out, tr)
	if out.Verdict == Allow && req.Method == "POST" && s.set.policy.URLs.Sling() { //nolint:usestdlibvars // The engine does not import net/http.
		s.authorizeSlingPost(req.URL, source, out, tr)
	}
}

func (s *Set) locateDestination(req *Request) (string, []location, error) {
	if req.Destination == "" {
		return "", nil, errNoDestination
	}
	// An upstream may use the host in the header, or ignore it.
	url, locations, err := s.locate(req.Destination, s.hosts.of(req, req.URL, req.Destination), nil)
	if err != nil {
		return "", nil, fmt.Errorf("in Destination, %w", err)
	}
	return url.normal, locations, nil
}

func (s *Subject) authorizeRequest(source, destination []location, op operation, out *Outcome, tr *trace) {
	f := s.authorize(source, operation{self: jcrRead}, tr)
	if !f.refuses() && destination != nil {
		f = f.and(s.authorize(destination, operation{self: jcrRead}, tr))
	}
	if !f.refuses() && (op != operation{} || destination != nil) {
		f = s.authorize(source, op, tr).and(s.authorize(destination, addNode, tr))
		out.Readable = f.refuses()
	}
	out.Rule, out.Missing = f.rule, f.missing
	if f.refuses() {
		return
	}
	if destination != nil {
		if rule := s.set.leftBehind(source, destination); rule != nil {
			out.Rule, out.Readable, out.LeftBehind = rule, true, true
			return
		}
	}
	out.Verdict = Allow
}

// authorize asks each model about each of its readings of each location.
func (s *Subject) authorize(locations []location, op operation, tr *trace) finding {
	var f finding
	for i := range locations {
		if s.privileged != nil {
			tr.enter(locations[i].path)
			return s.pass(&target{path: locations[i].path}, op.self.Union(op.parent), tr)
		}
		for m := range s.set.models {
			if f = f.and(s.judgeLocation(&s.set.models[m], &locations[i], op, tr)); f.refuses() && tr == nil {
				return f
			}
		}
	}
	return f
}

func (s *Subject) judgeLocation(m *model, loc *location, op operation, tr *trace) finding {
	tr.enter(loc.path)
	var buffer [commonReadings]reading
	readings := s.set.readings(loc, m.layer, buffer[:0])
	if m.layer == layerACL && !loc.web && loc.page >= 0 && loc.match.acl != nil {
		// A page URL is not judged as a file, unless a deny was written for just such a URL.
		if page, _, ok := s.set.page(loc, layerACL); ok {
			whole := s.set.whole(loc)
			if url, rendered := loc.target(whole), loc.target(page); s.singlesOut(&url, &rendered, op.self) {
				readings = append(readings, whole)
			}
		}
	}
	var f finding
	for _, r := range readings {
		if f = f.and(s.judgeReading(m, loc, r, op, tr)); f.refuses() && tr == nil {
			return f
		}
	}
	if m.layer == layerACL && s.set.web.restrictedDenies && loc.match.acl != nil {
		f = f.and(s.judgePageFiles(m, loc, readings[0], op, tr))
	}
	return f
}

func (s *Subject) judgeReading(m *model, loc *location, r reading, op operation, tr *trace) finding {
	t := loc.target(r)
	if loc.namespaced && s.set.isAccessControlContent(t.path) {
		op = operation{self: op.self.Union(op.parent).onAccessControlContent()}
	}
	var f finding
	if !op.self.IsEmpty() {
		f = s.judge(m, &t, op.self, tr)
	}
	if r.rendered && op.self == jcrRead {
		content := contentOf(t)
		f = f.and(s.judge(m, &content, jcrRead, tr))
	}
	switch {
	case op.parent.IsEmpty():
		return f
	case r.end == 0:
		// The root can be neither added nor removed.
		return f.and(finding{op.parent, defaultAccessRule})
	}
	parent := t.parent()
	return f.and(s.judge(m, &parent, op.parent, tr))
}
