package sidecar

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// AdminHandler serves health, readiness, metrics and the revision, and no policy content.
func (s *Server) AdminHandler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReadiness)
	mux.HandleFunc("GET /revision", s.serveRevision)
	mux.Handle("GET /metrics", s.metrics.Handler())
	return mux
}

// serveReadiness does not ask whether the policy is the newest: a site must outlive its control plane.
func (s *Server) serveReadiness(w http.ResponseWriter, _ *http.Request) {
	s.mu.Lock()
	draining := s.draining
	s.mu.Unlock()
	switch {
	case draining:
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
	case s.guard.Current() == nil:
		http.Error(w, "no policy loaded yet", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}

func (s *Server) serveRevision(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	report := s.report
	s.mu.Unlock()
	report.Version, report.IdentityError = s.version, s.identityError(r.Context())
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(report) // Fails only if the caller has gone.
}

// CountLostLogLines adds to the metrics how many lines the spool behind Config.Logger has lost.
func (s *Server) CountLostLogLines(log *telemetry.Spool) { s.metrics.CountLostLogLines(log) }
