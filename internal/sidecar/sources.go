package sidecar

import (
	"context"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity"
)

// healthTimeout keeps a stalled Secret volume from making the operator think that the sidecar is gone.
const healthTimeout = time.Second

func (s *Server) sourceHealth(ctx context.Context) []identity.SourceHealth {
	if rev := s.guard.Current(); rev != nil {
		return rev.Auth.Health(ctx)
	}
	return nil
}

func (s *Server) usableSources() map[string]bool {
	usable := map[string]bool{}
	for _, source := range s.sourceHealth(context.Background()) {
		usable[source.Name] = source.Err == nil
	}
	return usable
}

// identityError says which sources cannot be used, and why. It is "" if all can.
func (s *Server) identityError(ctx context.Context) string {
	checked := make(chan []identity.SourceHealth, 1)
	go func() { checked <- s.sourceHealth(ctx) }()
	select {
	case <-time.After(healthTimeout):
		return "reading the Secrets takes longer than " + healthTimeout.String()
	case sources := <-checked:
		var faults []string
		for _, source := range sources {
			if source.Err != nil {
				faults = append(faults, source.Name+": "+source.Err.Error())
			}
		}
		return strings.Join(faults, "; ")
	}
}
