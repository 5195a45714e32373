package identity

import (
	"net/http"
	"slices"
	"strings"
)

var (
	// AuthProxyHeaders are the headers in which common authenticating proxies say who is calling.
	// Applications are often set up to believe them.
	AuthProxyHeaders = []string{
		// oauth2-proxy and its forerunners.
		"X-Forwarded-Email", "X-Forwarded-Name", "X-Forwarded-Preferred-Username", "X-Forwarded-Access-Token", "Gap-Auth",
		"X-Auth-Request-User", "X-Auth-Request-Email", "X-Auth-Request-Groups", "X-Auth-Request-Preferred-Username", "X-Auth-Request-Access-Token",
		// Authelia, Apache and Kubernetes.
		"Remote-User", "Remote-Groups", "Remote-Email", "Remote-Name", "X-Remote-User", "X-Remote-Group", "X-Remote-Groups",
		// Grafana and Gitea, Gatekeeper, Vouch, authentik, Pomerium and Tailscale.
		"X-Webauth-User", "X-Webauth-Email", "X-Auth-User", "X-Auth-Username", "X-Auth-Userid", "X-Auth-Email", "X-Auth-Groups", "X-Auth-Roles", "X-Auth-Subject",
		"X-Vouch-User", "X-Authentik-Username", "X-Authentik-Email", "X-Authentik-Groups", "X-Authentik-Name", "X-Authentik-Uid",
		"X-Pomerium-Claim-Email", "X-Pomerium-Claim-User", "X-Pomerium-Claim-Groups", "Tailscale-User-Login", "Tailscale-User-Name",
		// Google IAP, AWS load balancers, Cloudflare Access and Azure App Service.
		"X-Goog-Authenticated-User-Email", "X-Goog-Authenticated-User-Id", "X-Amzn-Oidc-Identity", "X-Amzn-Oidc-Data",
		"Cf-Access-Authenticated-User-Email", "X-Ms-Client-Principal", "X-Ms-Client-Principal-Name", "X-Ms-Client-Principal-Id",
	}

	// authProxyPrefixes start the names of further such headers, most of which are named after claims.
	authProxyPrefixes = []string{
		"X-Auth-Request-", "X-Authentik-", "X-Pomerium-", "X-Vouch-", "X-Webauth-", "X-Remote-Extra-", "X-Token-User-", "Tailscale-User-", "Oidc-Claim-",
		"X-Goog-Authenticated-User-", "X-Goog-Iap-", "X-Amzn-Oidc-", "Cf-Access-Jwt-", "X-Ms-Client-Principal-", "X-Ms-Token-",
	}
)

// Strip removes from a request bound for the application what was meant for us: our cookies, the
// kinds of Authorization that a source reads, and the headers that a headers source reads. It also
// removes the identity headers of other proxies, unless a headers source trusts the peer. It changes
// the map, but none of the slices in it.
func (a *Authenticator) Strip(req Request, v *Visitor) {
	stripCookies(req.Header)
	_, basic := req.Authorization("Basic")
	_, bearer := req.Authorization("Bearer")
	keep := v.keepAuthorization && len(req.Header["Authorization"]) == 1
	if !keep && (basic && a.TakesPasswords() || bearer && a.TakesTokens()) {
		delete(req.Header, "Authorization")
	}
	// A trusted proxy's headers describe the impersonator, and not the user whom they act as.
	trusted := v.Impersonator == "" && slices.ContainsFunc(a.headers, func(s *headersSource) bool { return inNetworks(s.networks, req.Peer) })
	for name := range req.Header {
		read := slices.ContainsFunc(a.headers, func(s *headersSource) bool { return SameHeader(name, s.user) || SameHeader(name, s.groups) })
		if read || !trusted && IsAuthProxyHeader(name) {
			delete(req.Header, name)
		}
	}
}

// IsAuthProxyHeader reports whether a name, in any spelling, is an identity header of a common proxy.
func IsAuthProxyHeader(name string) bool {
	return SpelledAs(name, AuthProxyHeaders) || slices.ContainsFunc(authProxyPrefixes, func(prefix string) bool {
		return len(name) > len(prefix) && SameHeader(name[:len(prefix)], prefix)
	})
}

// SpelledAs reports whether name is the SameHeader as one of names.
func SpelledAs(name string, names []string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return SameHeader(name, other) })
}

// SameHeader reports whether two names are the same to an application that ignores case and
// punctuation, as CGI, PHP and WSGI do: X_Forwarded.User is X-Forwarded-User.
func SameHeader(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if foldHeaderByte(a[i]) != foldHeaderByte(b[i]) {
			return false
		}
	}
	return true
}

func foldHeaderByte(b byte) byte {
	switch {
	case 'A' <= b && b <= 'Z':
		return b + 'a' - 'A'
	case 'a' <= b && b <= 'z', '0' <= b && b <= '9':
		return b
	}
	return '-'
}

func stripCookies(header http.Header) {
	lines := header["Cookie"]
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, "cug-") }) {
		return
	}
	var kept []string
	for _, line := range lines {
		for pair := range strings.SplitSeq(line, ";") {
			pair = strings.TrimSpace(pair)
			if name, _, _ := strings.Cut(pair, "="); pair != "" && !isOwnCookie(strings.TrimSpace(name)) {
				kept = append(kept, pair)
			}
		}
	}
	if kept == nil {
		delete(header, "Cookie")
		return
	}
	header["Cookie"] = []string{strings.Join(kept, "; ")}
}
