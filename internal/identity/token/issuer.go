// Package token verifies signed tokens against their issuer's keys and reads a subject from them.
package token

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

const (
	// Timeout bounds one call to a provider.
	Timeout = 10 * time.Second

	maxDocumentSize = 1 << 20
	discoveryPath   = "/.well-known/openid-configuration"
)

// ErrUnavailable marks a failure of the provider or the way to it, as opposed to a refusal.
var ErrUnavailable = errors.New("the identity provider is unavailable")

// Settings locate an issuer. They are comparable, so an Issuer can be kept by them.
type Settings struct {
	URL string
	// DiscoveryURL, if set, serves the metadata in place of the well-known URL.
	DiscoveryURL string
	// JWKSURL, if set, stands in for discovery.
	JWKSURL string
	// CertificateAuthority, if set, is PEM that replaces the system's roots.
	CertificateAuthority string
}

// Metadata is the part of an issuer's discovery document that we use.
type Metadata struct {
	Issuer        string   `json:"issuer"`
	Authorization string   `json:"authorization_endpoint"`
	Token         string   `json:"token_endpoint"`
	Keys          string   `json:"jwks_uri"`
	UserInfo      string   `json:"userinfo_endpoint"`
	EndSession    string   `json:"end_session_endpoint"`
	Revocation    string   `json:"revocation_endpoint"`
	Scopes        []string `json:"scopes_supported"`
	AuthMethods   []string `json:"token_endpoint_auth_methods_supported"`
	// NamesItself says that each callback has the iss parameter (RFC 9207).
	NamesItself bool `json:"authorization_response_iss_parameter_supported"`
}

// Issuer is a provider of tokens with its cached metadata and keys. It calls the provider only
// when asked for something, so a provider that is down holds up no start.
type Issuer struct {
	// Client makes every call to the provider.
	Client *http.Client
	// Cluster, if set before the first use, is asked for the keys when the issuer itself refuses.
	Cluster *Cluster

	settings Settings
	now      func() time.Time
	metadata *document[Metadata]
	keys     *document[keySet]
}

// NewIssuer returns an Issuer that reads the time from now.
func NewIssuer(settings Settings, now func() time.Time) (*Issuer, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, IdleConnTimeout: time.Minute}
	if settings.CertificateAuthority != "" {
		roots := x509.NewCertPool()
		if !roots.AppendCertsFromPEM([]byte(settings.CertificateAuthority)) {
			return nil, errors.New("certificateAuthority holds no PEM certificate")
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	}
	i := &Issuer{
		Client:   &http.Client{Transport: transport, Timeout: Timeout, CheckRedirect: checkRedirect},
		settings: settings,
		now:      now,
	}
	i.metadata = newDocument(now, rate.NewLimiter(rate.Every(time.Second), 10), i.fetchMetadata)
	i.keys = newDocument(now, rate.NewLimiter(rate.Every(10*time.Second), 3), i.fetchKeys)
	return i, nil
}

func checkRedirect(next *http.Request, via []*http.Request) error {
	if len(via) > 5 || via[0].URL.Scheme == "https" && next.URL.Scheme != "https" {
		return errors.New("the provider redirects too often, or away from https")
	}
	return nil
}

// URL is the issuer as its tokens state it.
func (i *Issuer) URL() string { return i.settings.URL }

// Metadata returns the discovery document.
func (i *Issuer) Metadata(ctx context.Context) (*Metadata, error) { return i.metadata.get(ctx) }

// Ping reports whether the provider answers now, or did within the last second.
func (i *Issuer) Ping(ctx context.Context) error {
	_, err := i.metadata.reload(ctx)
	return err
}

func (i *Issuer) fetchMetadata(ctx context.Context) (*Metadata, error) {
	location := cmp.Or(i.settings.DiscoveryURL, strings.TrimSuffix(i.settings.URL, "/")+discoveryPath)
	m, err := getJSON[Metadata](ctx, i.Client, location)
	if err != nil {
		return nil, err
	}
	if m.Issuer != i.settings.URL {
		return nil, fmt.Errorf("%s names the issuer %q: set issuer to exactly that", location, m.Issuer)
	}
	for _, endpoint := range []string{m.Authorization, m.Token, m.Keys, m.UserInfo, m.EndSession, m.Revocation} {
		parsed, err := url.Parse(endpoint)
		if endpoint != "" && (err != nil || parsed.Scheme != "https" && !strings.HasPrefix(location, parsed.Scheme+"://")) {
			return nil, fmt.Errorf("%s names the endpoint %q, which is not an https URL", location, endpoint)
		}
	}
	return m, nil
}

func getJSON[T any](ctx context.Context, client *http.Client, location string) (*T, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", location, response.Status)
	}
	value := new(T)
	if err := json.NewDecoder(io.LimitReader(response.Body, maxDocumentSize)).Decode(value); err != nil {
		return nil, fmt.Errorf("reading %s: %w", location, err)
	}
	return value, nil
}
