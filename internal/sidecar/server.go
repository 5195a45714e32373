// Package sidecar is the server behind `cug sidecar` and `cug serve`: an enforcing
// proxy, a decision service for gateways and applications, and an admin endpoint.
// It knows nothing of where policy comes from; a feed calls Load.
package sidecar

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/token"
	"github.com/cug-operator/cug/internal/login"
	"github.com/cug-operator/cug/internal/sidecar/authzen"
	"github.com/cug-operator/cug/internal/sidecar/gateway"
	"github.com/cug-operator/cug/internal/sidecar/guard"
	"github.com/cug-operator/cug/internal/sidecar/proxy"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
	"github.com/cug-operator/cug/internal/sidecar/upstream"
)

// Config describes a server. Only Secrets and Logger are required.
type Config struct {
	// Upstream is the application's URL. Without it nothing is proxied.
	Upstream string
	// AlsoProxy are further ports of the application.
	AlsoProxy Ports
	// AllowFolder lets Upstream be a folder of files instead.
	AllowFolder bool
	// UpstreamTimeout bounds the wait for a reply's header; zero means none.
	UpstreamTimeout time.Duration
	// DisableUpstreamKeepAlive gives each request an upstream connection of its own.
	DisableUpstreamKeepAlive bool
	// MaxRequests bounds the requests that are open at the upstreams, WebSockets aside; zero means no limit.
	MaxRequests int
	// CacheControl marks replies that anonymous may not read. Default: by the site's assetCaching.
	CacheControl guard.CacheControl

	Secrets identity.Secrets
	// EphemeralKeys seals cookies with a random key while the site has no Secret of keys.
	EphemeralKeys bool
	// StateDir, if set, keeps the logouts across a restart.
	StateDir string
	// Cluster, if set, supplies the keys for the tokens of its own service accounts.
	Cluster *token.Cluster

	// Version is the program's, for /revision.
	Version string

	// DecisionLog receives the decisions within DecisionScope.
	DecisionLog   io.Writer
	DecisionScope telemetry.Scope
	Logger        *slog.Logger
}

// Server enforces one site. It is safe for concurrent use.
type Server struct {
	logger   *slog.Logger
	metrics  *telemetry.Metrics
	recorder *telemetry.Recorder
	guard    *guard.Guard
	gateways *gateway.Gateways
	authzen  *authzen.API
	proxy    *proxy.Proxy // nil without an upstream
	limit    proxy.Limit
	// upstreams are those of proxy and of alsoProxied.
	upstreams   []*upstream.Transport
	alsoProxied []endpoint

	version string

	loading sync.Mutex // keeps the report in step with the guard

	mu       sync.Mutex
	report   bundle.Report
	draining bool
}

// New returns a server that answers 503 until the first Load.
func New(config Config) (*Server, error) {
	s := &Server{logger: config.Logger, metrics: telemetry.NewMetrics()}
	s.limit.Max = config.MaxRequests
	s.recorder = telemetry.NewRecorder(s.metrics, config.DecisionScope, config.DecisionLog)
	s.guard = guard.New(identity.New(identity.Options{
		Secrets: config.Secrets, EphemeralKeys: config.EphemeralKeys, StateDir: config.StateDir, Cluster: config.Cluster, Logger: config.Logger,
	}), login.Options{Logger: config.Logger, OnLogin: s.metrics.Login}, s.recorder)
	s.gateways = gateway.New(s.guard, config.CacheControl, config.Logger)
	s.authzen = authzen.New(s.guard, s.recorder)
	if config.Upstream != "" {
		var err error
		if s.proxy, err = s.newProxy(&config, config.Upstream); err != nil {
			return nil, fmt.Errorf("--upstream: %w", err)
		}
	}
	for _, port := range config.AlsoProxy {
		handler, err := s.newProxy(&config, port.Upstream)
		if err != nil {
			return nil, fmt.Errorf("--also-proxy: %w", err)
		}
		s.alsoProxied = append(s.alsoProxied, endpoint{"also-proxy", port.Listen, handler})
	}
	s.version = config.Version
	s.metrics.ReportSources(s.usableSources)
	return s, nil
}

func (s *Server) newProxy(config *Config, target string) (*proxy.Proxy, error) {
	transport, err := upstream.New(target, upstream.Options{
		ReplyTimeout: config.UpstreamTimeout, DisableKeepAlive: config.DisableUpstreamKeepAlive, AllowFolder: config.AllowFolder,
	})
	if err != nil {
		return nil, err
	}
	s.upstreams = append(s.upstreams, transport)
	return proxy.New(s.guard, transport, &s.limit, config.CacheControl, s.metrics, config.Logger), nil
}

// Load puts b in force; /revision reports it only once it decides requests. On
// an error the previous revision stays, and the caller should pass it to Refused.
func (s *Server) Load(b *bundle.Bundle) error {
	s.loading.Lock()
	defer s.loading.Unlock()
	if err := s.guard.Load(b); err != nil {
		return err
	}
	s.mu.Lock()
	previous := s.report.Revision
	s.report = b.Report()
	s.mu.Unlock()
	if b.Revision != previous {
		s.metrics.Loaded(b.Namespace+"/"+b.Site, b.Revision, string(b.Spec.Enforcement))
	}
	s.logger.Info("policy loaded", "namespace", b.Namespace, "site", b.Site, "revision", b.Revision, "enforcement", b.Spec.Enforcement)
	return nil
}

// Refused reports at /revision why a newer policy cannot be used, until the next Load.
func (s *Server) Refused(err error) {
	s.metrics.Refused()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.report.Error = err.Error()
}

// InSync records whether the revision in force is known to be the newest.
func (s *Server) InSync(known bool) { s.metrics.InSync(known) }

// SiteHandler serves the site and its login routes.
func (s *Server) SiteHandler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == gateway.DispatcherOnSite:
			// Dispatcher sends its check to the render's own address.
			s.gateways.Dispatcher(w, r)
		case s.proxy != nil:
			s.proxy.ServeHTTP(w, r)
		default:
			s.loginOnly(w, r)
		}
	})
}

// DecisionHandler serves gateways' checks, AuthZEN, and the login routes that a gateway sends here.
func (s *Server) DecisionHandler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !s.gateways.Serve(w, r) && !s.authzen.Serve(w, r) {
			s.loginOnly(w, r)
		}
	})
}

func (s *Server) loginOnly(w http.ResponseWriter, r *http.Request) {
	if s.guard.Current() == nil {
		guard.NotReady(identity.FromHTTP(r)).Write(w)
	} else if !s.guard.ServeLogin(w, r) {
		s.guard.Replies().Error(identity.FromHTTP(r), http.StatusNotFound, "There is no such endpoint.").Write(w)
	}
}
