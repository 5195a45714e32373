// Package providertest is an OpenID provider for tests, with switches for the ways in which real
// ones differ and fail. It signs in whoever Behaviour.Claims describes, without asking.
package providertest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"encoding/pem"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
)

// The one client that the provider knows.
const (
	ClientID     = "cug"
	ClientSecret = "cug-secret"
)

// Claims are JSON claims. In a token they override iss, aud and exp; nil removes a claim.
type Claims map[string]any

// Behaviour is what the provider does from now on.
type Behaviour struct {
	// Claims go into ID tokens, and UserInfo is what that endpoint says.
	Claims, UserInfo Claims
	// Metadata is added to the discovery document.
	Metadata Claims
	// TokenType is the typ header of tokens, and RefusedScope a scope that the client may not ask for.
	TokenType, RefusedScope string
	// Down answers everything with 503.
	Down bool
	// Decline sends an error back in place of a code.
	Decline bool
	// Disabled refuses refresh tokens, as for a user who was locked.
	Disabled bool

	// RefreshTokenPrefix makes refresh tokens as long as some providers' are.
	RefreshTokenPrefix string

	NoRefreshToken, NoIDTokenOnRefresh, NoLogout, NoUserInfo bool

	// Intercept sees each request first, and reports whether it has answered it. It may block.
	Intercept func(w http.ResponseWriter, r *http.Request) bool
}

// Provider is a running provider. A refresh token works once.
type Provider struct {
	// URL is the issuer.
	URL string
	// CertificateAuthority is the PEM that its TLS certificate verifies against, if it has one.
	CertificateAuthority string
	// Client trusts that certificate.
	Client *http.Client

	t   testing.TB
	now func() time.Time

	mu        sync.Mutex
	behaviour Behaviour
	key       jose.JSONWebKey
	codes     map[string]url.Values
	refresh   map[string]bool
	calls     map[string]int
}

// Start serves a provider on loopback until the test ends, over TLS if secure. It signs in alice,
// of the group members.
func Start(t testing.TB, now func() time.Time, secure bool) *Provider {
	p := &Provider{
		t: t, now: now, codes: map[string]url.Values{}, refresh: map[string]bool{}, calls: map[string]int{},
		behaviour: Behaviour{Claims: Claims{"sub": "alice", "groups": []string{"members"}}},
	}
	p.RotateKey()
	server := httptest.NewUnstartedServer(http.HandlerFunc(p.serve))
	t.Cleanup(server.Close)
	if secure {
		server.StartTLS()
		p.CertificateAuthority = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	} else {
		server.Start()
	}
	p.URL, p.Client = server.URL, server.Client()
	return p
}

// Change edits the behaviour.
func (p *Provider) Change(edit func(*Behaviour)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit(&p.behaviour)
}

// Calls counts the requests for a path, such as /keys or /token.
func (p *Provider) Calls(path string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.calls[path]
}

// RotateKey withdraws the signing key and makes a new one.
func (p *Provider) RotateKey() {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	p.check(err)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.key = jose.JSONWebKey{Key: key, KeyID: rand.Text(), Algorithm: string(jose.ES256), Use: "sig"}
}

// Token signs claims. By default the token is for ClientID and lasts an hour.
func (p *Provider) Token(claims Claims) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sign(claims)
}

// LogoutToken signs a back-channel logout token that is issued now.
func (p *Provider) LogoutToken(claims Claims) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sign(Claims{"iat": p.now().Unix(), "jti": rand.Text(), "events": Claims{"http://schemas.openid.net/event/backchannel-logout": Claims{}}}, claims)
}

func (p *Provider) sign(layers ...Claims) string {
	claims := map[string]any{"iss": p.URL, "aud": ClientID, "exp": p.now().Add(time.Hour).Unix()}
	for _, layer := range layers {
		maps.Copy(claims, layer)
	}
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	options := &jose.SignerOptions{}
	if p.behaviour.TokenType != "" {
		options.WithType(jose.ContentType(p.behaviour.TokenType))
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: p.key}, options)
	p.check(err)
	raw, err := jwt.Signed(signer).Claims(claims).Serialize()
	p.check(err)
	return raw
}

func (p *Provider) check(err error) {
	if err != nil {
		p.t.Errorf("test provider: %v", err)
	}
}

func (p *Provider) serve(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	p.calls[r.URL.Path]++
	intercept := p.behaviour.Intercept
	p.mu.Unlock()
	if intercept != nil && intercept(w, r) {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.behaviour.Down {
		http.Error(w, "down", http.StatusServiceUnavailable)
		return
	}
	switch r.URL.Path {
	case "/.well-known/openid-configuration":
		p.reply(w, http.StatusOK, p.metadata())
	case "/keys":
		p.reply(w, http.StatusOK, Claims{"keys": []any{Claims{"kty": "unheard-of"}, p.key.Public()}})
	case "/authorize":
		p.authorize(w, r)
	case "/token":
		p.token(w, r)
	case "/userinfo":
		info := Claims{"sub": p.behaviour.Claims["sub"]}
		maps.Copy(info, p.behaviour.UserInfo)
		p.reply(w, http.StatusOK, info)
	case "/revoke":
		delete(p.refresh, r.PostFormValue("token"))
	case "/logout":
		if r.FormValue("id_token_hint") == "" {
			http.Error(w, "id_token_hint is required", http.StatusBadRequest)
			return
		}
		sendBack(w, r.FormValue("post_logout_redirect_uri"), url.Values{"state": {r.FormValue("state")}})
	default:
		http.NotFound(w, r)
	}
}

func (p *Provider) metadata() Claims {
	m := Claims{
		"issuer": p.URL, "jwks_uri": p.URL + "/keys", "authorization_endpoint": p.URL + "/authorize",
		"token_endpoint": p.URL + "/token", "userinfo_endpoint": p.URL + "/userinfo", "revocation_endpoint": p.URL + "/revoke",
		"scopes_supported": []string{"openid", "groups", "offline_access", "phone"},
	}
	maps.Copy(m, p.behaviour.Metadata)
	if p.behaviour.NoUserInfo {
		delete(m, "userinfo_endpoint")
	}
	if !p.behaviour.NoLogout {
		m["end_session_endpoint"] = p.URL + "/logout"
	}
	return m
}

func (p *Provider) authorize(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	answer := url.Values{"state": {query.Get("state")}}
	if slices.Contains(strings.Fields(query.Get("scope")), p.behaviour.RefusedScope) {
		answer.Set("error", "invalid_scope")
	} else if p.behaviour.Decline || query.Get("code_challenge_method") != "S256" {
		answer.Set("error", "access_denied")
	} else {
		answer.Set("code", rand.Text())
		p.codes[answer.Get("code")] = query
	}
	sendBack(w, query.Get("redirect_uri"), answer)
}

func sendBack(w http.ResponseWriter, target string, answer url.Values) {
	w.Header().Set("Location", target+"?"+answer.Encode())
	w.WriteHeader(http.StatusFound)
}

func (p *Provider) token(w http.ResponseWriter, r *http.Request) {
	if id, secret, _ := r.BasicAuth(); id != ClientID || secret != ClientSecret {
		p.reply(w, http.StatusUnauthorized, Claims{"error": "invalid_client"})
		return
	}
	code, refresh := r.PostFormValue("code"), r.PostFormValue("refresh_token")
	asked, usable := p.codes[code], p.refresh[refresh]
	delete(p.codes, code)
	delete(p.refresh, refresh)
	tokens := Claims{"access_token": rand.Text(), "token_type": "Bearer"}
	switch {
	case asked != nil && asked.Get("redirect_uri") == r.PostFormValue("redirect_uri") &&
		asked.Get("code_challenge") == oauth2.S256ChallengeFromVerifier(r.PostFormValue("code_verifier")):
		tokens["id_token"] = p.sign(Claims{"nonce": asked.Get("nonce")}, p.behaviour.Claims)
	case !usable || p.behaviour.Disabled:
		p.reply(w, http.StatusBadRequest, Claims{"error": "invalid_grant"})
		return
	case !p.behaviour.NoIDTokenOnRefresh:
		tokens["id_token"] = p.sign(p.behaviour.Claims)
	}
	if !p.behaviour.NoRefreshToken {
		next := p.behaviour.RefreshTokenPrefix + rand.Text()
		tokens["refresh_token"], p.refresh[next] = next, true
	}
	p.reply(w, http.StatusOK, tokens)
}

func (p *Provider) reply(w http.ResponseWriter, status int, body Claims) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	p.check(json.NewEncoder(w).Encode(body))
}
