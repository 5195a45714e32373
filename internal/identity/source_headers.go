package identity

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/token"
)

// headersSource believes the headers of a proxy in front.
type headersSource struct {
	auth         *Authenticator
	user, groups string // canonical header names
	networks     []netip.Prefix
}

func newHeadersSource(a *Authenticator, spec *v1alpha1.HeadersSource) (*headersSource, error) {
	networks, err := parseNetworks(spec.TrustedCIDRs)
	return &headersSource{
		auth:     a,
		user:     http.CanonicalHeaderKey(cmp.Or(spec.User, "X-Forwarded-User")),
		groups:   http.CanonicalHeaderKey(cmp.Or(spec.Groups, "X-Forwarded-Groups")),
		networks: networks,
	}, err
}

func (s *headersSource) authenticate(_ context.Context, at *attempt) *Visitor {
	users := at.req.Header[s.user]
	if len(users) == 0 || len(users) == 1 && users[0] == "" || !inNetworks(s.networks, at.req.Peer) {
		return nil
	}
	if len(users) > 1 {
		// The proxy added its header to the client's, and nothing tells which is which.
		return s.auth.failed(KindHeaders, TokenFailure(token.ClaimError{Problem: "the request names several users"}))
	}
	if err := checkUser(users[0]); err != nil {
		return s.auth.failed(KindHeaders, TokenFailure(err))
	}
	list := strings.Join(at.req.Header[s.groups], ",")
	visitors, key := s.auth.current(at.now).visitors, credential{s, users[0] + "\n" + list}
	if entry := visitors.get(key, at.now); entry != nil {
		return entry.visitor
	}
	subject := token.Subject{User: users[0]}
	for group := range strings.SplitSeq(list, ",") {
		subject.Groups = append(subject.Groups, strings.TrimSpace(group))
	}
	groups, failure := checkSubject(subject)
	if failure != nil {
		return s.auth.failed(KindHeaders, failure)
	}
	return visitors.put(key, &cachedVisitor{visitor: s.auth.signedIn(KindHeaders, subject.User, groups)})
}
