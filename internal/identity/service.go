// Package identity turns a request's credentials into a subject, and keeps the sessions that logins
// start. It sends no reply: package login serves login and logout, and package reply what visitors see.
//
// A process has one Service, which holds what must outlast a policy: throttles, providers' keys and
// what is remembered about sessions. Each revision of the site gets an Authenticator from it.
package identity

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity/htpasswd"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/identity/token"
	"github.com/cug-operator/cug/internal/judge"
)

// Options configure a Service. All are optional.
type Options struct {
	Secrets Secrets
	Logger  *slog.Logger
	// EphemeralKeys seals cookies with a random key while the site has no Secret of keys.
	// Sessions then end with the process, and no other replica can read them.
	EphemeralKeys bool
	// Cluster, if set, supplies the keys for the tokens of its own service accounts.
	Cluster *token.Cluster
	// StateDir, if set, keeps this replica's logouts across a restart.
	StateDir string
	Now      func() time.Time
}

// Service is the state that one site's Authenticators share.
type Service struct {
	secrets      Secrets
	log          *slog.Logger
	now          func() time.Time
	ephemeralKey []byte
	keyWarning   sync.Once
	cluster      *token.Cluster
	checker      *htpasswd.Checker
	local        *session.Memory
	// lastSecrets spares each revision from parsing, and complaining of, unchanged Secrets.
	lastSecrets atomic.Pointer[parsedSecrets]

	mu      sync.Mutex // guards issuers and shared
	shared  sharedStore
	issuers map[token.Settings]*issuer
}

// New returns a Service.
func New(options Options) *Service {
	s := &Service{
		secrets: &timedSecrets{from: cmp.Or[Secrets](options.Secrets, &MemorySecrets{}), limit: secretsTimeout},
		log:     cmp.Or(options.Logger, slog.New(slog.DiscardHandler)),
		now:     options.Now,
		cluster: options.Cluster,
	}
	if s.now == nil {
		s.now = time.Now
	}
	if options.EphemeralKeys {
		s.ephemeralKey = []byte(rand.Text() + rand.Text())
	}
	s.local = openLocal(s, options.StateDir)
	s.checker = htpasswd.NewChecker(s.now)
	return s
}

// Now is the time by the Service's clock.
func (s *Service) Now() time.Time { return s.now() }

// Site is one revision of a site.
type Site struct {
	Namespace, Name string
	Spec            v1alpha1.ContentSiteSpec
	Set             *engine.Set
}

// Authenticator serves one revision of a site. It is safe for concurrent use.
type Authenticator struct {
	*Service
	site      Site
	routes    judge.Routes
	anonymous *Visitor
	sessions  *Sessions
	// sharedThrottle is nil without a shared store.
	sharedThrottle htpasswd.SharedThrottle

	referrers      []origin
	trustedProxies []netip.Prefix

	// sources are in the site's order; the other fields are views of it.
	sources   []source
	providers []*Provider
	bearer    []*bearerSource
	headers   []*headersSource
	passwords *passwordSource // nil without htpasswd

	snapshot atomic.Pointer[snapshot]
	reading  sync.Mutex // held while the Secrets are read
}

// Configure returns the Authenticator for a revision. It calls no provider, and a Secret that is
// missing is no error: what needs it fails until it appears.
func (s *Service) Configure(site Site) (*Authenticator, error) {
	a := &Authenticator{
		Service:   s,
		site:      site,
		routes:    judge.RoutesOf(&site.Spec),
		anonymous: &Visitor{User: engine.Anonymous, Subject: site.Set.Subject(engine.Identity{})},
		referrers: allowedOrigins(slices.Concat(site.Spec.Login.AllowedReferrers, site.Spec.CORS.Origins)),
	}
	a.sessions = newSessions(a)
	var err error
	if a.trustedProxies, err = parseNetworks(site.Spec.TrustedProxies); err != nil {
		return nil, fmt.Errorf("spec.trustedProxies: %w", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	issuers := map[token.Settings]*issuer{}
	for i, spec := range site.Spec.Identity {
		if err := a.addSource(spec, issuers); err != nil {
			return nil, fmt.Errorf("spec.identity[%d]: %w", i, err)
		}
	}
	if err := a.useStore(); err != nil {
		return nil, fmt.Errorf("spec.session.store.redis: %w", err)
	}
	s.issuers = issuers
	a.snapshot.Store(a.readSnapshot(nil, s.now()))
	return a, nil
}

// Site returns the revision that the Authenticator serves. The caller must not change it.
func (a *Authenticator) Site() *Site { return &a.site }

// Anonymous is the visitor of a request without credentials.
func (a *Authenticator) Anonymous() *Visitor { return a.anonymous }

// Sessions starts and ends the logins that are kept in a cookie.
func (a *Authenticator) Sessions() *Sessions { return a.sessions }

// Providers lists the site's oidc sources.
func (a *Authenticator) Providers() []*Provider { return a.providers }

// TakesPasswords reports whether the site has an htpasswd source.
func (a *Authenticator) TakesPasswords() bool { return a.passwords != nil }

// TakesTokens reports whether the site has a jwt source.
func (a *Authenticator) TakesTokens() bool { return len(a.bearer) > 0 }

// OffersLogin reports whether a browser has any way to sign in.
func (a *Authenticator) OffersLogin() bool { return len(a.sessions.sources) > 0 }

func (a *Authenticator) addSource(spec v1alpha1.IdentitySource, issuers map[token.Settings]*issuer) error {
	switch {
	case spec.OIDC != nil:
		i, err := a.issuer(token.Settings{URL: spec.OIDC.Issuer, DiscoveryURL: spec.OIDC.DiscoveryURL, CertificateAuthority: spec.OIDC.CertificateAuthority}, issuers)
		if err != nil {
			return err
		}
		p := newProvider(a, spec.OIDC, i)
		a.sources, a.sessions.sources, a.providers = append(a.sources, p), append(a.sessions.sources, p), append(a.providers, p)
	case spec.JWT != nil:
		settings := token.Settings{URL: spec.JWT.Issuer, JWKSURL: spec.JWT.JWKSURL, CertificateAuthority: spec.JWT.CertificateAuthority}
		i, err := a.issuer(settings, issuers)
		if err != nil {
			return err
		}
		s := &bearerSource{auth: a, spec: spec.JWT, issuer: i.Issuer}
		a.sources, a.bearer = append(a.sources, s), append(a.bearer, s)
	case spec.Htpasswd != nil:
		if a.passwords != nil {
			return errors.New("a second htpasswd source would never be asked")
		}
		a.passwords = newPasswordSource(a, spec.Htpasswd)
		a.sources, a.sessions.sources = append(a.sources, a.passwords), append(a.sessions.sources, a.passwords)
	case spec.Headers != nil:
		s, err := newHeadersSource(a, spec.Headers)
		if err != nil {
			return err
		}
		a.sources, a.headers, a.trustedProxies = append(a.sources, s), append(a.headers, s), append(a.trustedProxies, s.networks...)
	default:
		return errors.New("set one of oidc, jwt, htpasswd and headers")
	}
	return nil
}

// issuer adds an issuer to inUse. If the last revision had it, its cached keys are taken over.
func (s *Service) issuer(settings token.Settings, inUse map[token.Settings]*issuer) (*issuer, error) {
	i := cmp.Or(inUse[settings], s.issuers[settings])
	if i == nil {
		tokens, err := token.NewIssuer(settings, s.now)
		if err != nil {
			return nil, err
		}
		tokens.Cluster = s.cluster
		i = newIssuer(tokens)
	}
	inUse[settings] = i
	return i, nil
}
