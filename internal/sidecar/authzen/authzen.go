// Package authzen serves the OpenID AuthZEN Authorization API 1.0, with which an
// application filters its menus and search results.
package authzen

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/sidecar/guard"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

const (
	evaluationPath  = "/access/v1/evaluation"
	evaluationsPath = "/access/v1/evaluations"
	discoveryPath   = "/.well-known/authzen-configuration"
)

// The stated limits of one call.
const (
	MaxBody        = 1 << 20
	MaxEvaluations = 1000
	MaxGroups      = 10000
)

// API serves the endpoints.
type API struct {
	guard    *guard.Guard
	recorder *telemetry.Recorder
}

// New returns the API for g's revisions.
func New(g *guard.Guard, recorder *telemetry.Recorder) *API {
	return &API{guard: g, recorder: recorder}
}

// problem is why a call, or one evaluation of a batch, has no decision.
type problem struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

func failure(status int, format string, args ...any) *problem {
	return &problem{Status: status, Message: fmt.Sprintf(format, args...)}
}

// Serve answers r if it is for this API, and reports whether it was.
func (a *API) Serve(w http.ResponseWriter, r *http.Request) bool {
	method, serve := http.MethodPost, a.evaluate
	switch r.URL.Path {
	case discoveryPath:
		method, serve = http.MethodGet, discover
	case evaluationPath, evaluationsPath:
	default:
		return false
	}
	if id := r.Header.Get("X-Request-ID"); id != "" {
		w.Header().Set("X-Request-ID", id)
	}
	w.Header().Set("Cache-Control", "no-store")
	if r.Method != method {
		w.Header().Set("Allow", method)
		http.Error(w, "Use "+method+".", http.StatusMethodNotAllowed)
	} else if p := serve(w, r); p != nil {
		http.Error(w, p.Message, p.Status)
	}
	return true
}

func discover(w http.ResponseWriter, r *http.Request) *problem {
	req := identity.FromHTTP(r)
	base := req.Scheme + "://" + req.Host
	return respond(w, metadata{PolicyDecisionPoint: base, Evaluation: base + evaluationPath, Evaluations: base + evaluationsPath})
}

func (a *API) evaluate(w http.ResponseWriter, r *http.Request) *problem {
	rev := a.guard.Current()
	if rev == nil {
		return failure(http.StatusServiceUnavailable, "No access policy has been loaded yet.")
	}
	req := rev.Auth.Complete(identity.FromHTTP(r))
	req.Header = r.Header.Clone()
	req.Header.Del("Cookie") // A browser's session is not an application's credential.
	caller := rev.Auth.Authenticate(r.Context(), req, identity.Required)
	record := func(d *telemetry.Decision) {
		d.Via, d.Caller, d.Client, d.Site, d.Revision = "authzen", caller.User, req.Client, rev.Site, rev.ID
		d.RequestID = req.ID
		a.recorder.Record(r.Context(), d)
	}
	if p := admit(w, rev, caller); p != nil {
		record(&telemetry.Decision{Verdict: engine.Reject, Reason: "caller not admitted"})
		return p
	}
	body, p := readCall(w, r)
	if p != nil {
		return p
	}
	e := &evaluator{revision: rev, record: record}
	if r.URL.Path == evaluationPath || len(body.Evaluations) == 0 {
		if p := body.missing(); p != nil {
			return p
		}
		return respond(w, e.one(body.question))
	}
	results, p := e.batch(body)
	if p != nil {
		return p
	}
	return respond(w, batchResult{Evaluations: results})
}

func admit(w http.ResponseWriter, rev *guard.Revision, caller *identity.Visitor) *problem {
	switch {
	case caller.Failed(identity.CodeUnavailable):
		w.Header().Set("Retry-After", "10")
		return failure(http.StatusServiceUnavailable, "Your credentials cannot be checked right now: their issuer or Secret is unavailable.")
	case caller.Anonymous():
		w.Header().Add("WWW-Authenticate", `Bearer realm="cug"`)
		w.Header().Add("WWW-Authenticate", `Basic realm="cug"`)
		return failure(http.StatusUnauthorized, "Send a bearer token or Basic credentials that the site's identity sources accept.")
	}
	callers := rev.Spec.AuthZEN.Callers
	if !slices.Contains(callers.Users, caller.User) && !slices.ContainsFunc(callers.Groups, func(group string) bool {
		return caller.Subject.InGroup(group) || slices.Contains(caller.Groups, group)
	}) {
		return failure(http.StatusForbidden, "%q is not among the ContentSite's spec.authzen.callers.", caller.User)
	}
	return nil
}

func readCall(w http.ResponseWriter, r *http.Request) (*call, *problem) {
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		return nil, failure(http.StatusBadRequest, "Send Content-Type: application/json.")
	}
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBody))
	if tooLarge := new(http.MaxBytesError); errors.As(err, &tooLarge) {
		return nil, failure(http.StatusRequestEntityTooLarge, "The body is larger than the limit of 1 MiB.")
	}
	var body call
	if err == nil {
		err = json.Unmarshal(data, &body)
	}
	if wrongType := new(json.UnmarshalTypeError); errors.As(err, &wrongType) {
		return nil, failure(http.StatusBadRequest, "The body has a JSON %s at %q, where another type belongs.", wrongType.Value, wrongType.Field)
	}
	if err != nil {
		return nil, failure(http.StatusBadRequest, "The body cannot be read as JSON: %v.", err)
	}
	return &body, nil
}

func respond[T metadata | result | batchResult](w http.ResponseWriter, body T) *problem {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // Fails only if the caller has gone.
	return nil
}
