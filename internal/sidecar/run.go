package sidecar

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cug-operator/cug/internal/sidecar/listener"
)

// Listeners says where a server listens. An empty address is off.
type Listeners struct {
	Site, Decision, Admin string
	// Limits apply to each listener by itself.
	Limits listener.Limits
	// Grace is how long open requests get to finish at shutdown.
	Grace time.Duration
}

// Run serves, with feed running beside it, until ctx ends or either fails. It then
// turns unready and lets open requests finish. The feed is stopped last, so that
// a revocation still reaches them.
func (s *Server) Run(ctx context.Context, on Listeners, feed func(context.Context) error) error {
	servers, admin, err := s.listen(ctx, on)
	if err != nil {
		return err
	}
	feedCtx, stopFeed := context.WithCancel(context.WithoutCancel(ctx))
	defer stopFeed()
	defer s.guard.Close()
	group, ctx := errgroup.WithContext(ctx)
	for _, server := range servers {
		group.Go(server.Serve)
	}
	group.Go(func() error {
		if err := feed(feedCtx); feedCtx.Err() == nil {
			return err
		}
		return nil
	})

	<-ctx.Done()
	s.drain(feedCtx, servers, admin, on.Grace)
	stopFeed()
	return group.Wait()
}

// endpoint is an address to serve, and the flag that gave it.
type endpoint struct {
	flag, addr string
	handler    http.Handler
}

func (s *Server) listen(ctx context.Context, on Listeners) (servers []*listener.Server, admin *listener.Server, err error) {
	for _, wanted := range append([]endpoint{
		{"listen", on.Site, s.SiteHandler()},
		{"decision-listen", on.Decision, s.DecisionHandler()},
		{"admin-listen", on.Admin, s.AdminHandler()},
	}, s.alsoProxied...) {
		if wanted.addr == "" {
			continue
		}
		server, err := listener.Listen(ctx, wanted.addr, wanted.handler, on.Limits, s.logger)
		if err != nil {
			for _, bound := range servers {
				bound.Shutdown(ctx)
			}
			return nil, nil, fmt.Errorf("--%s: %w", wanted.flag, err)
		}
		s.logger.Info("listening", "listener", wanted.flag, "address", server.Addr())
		servers = append(servers, server)
		if wanted.flag == "admin-listen" {
			admin = server
		}
	}
	return servers, admin, nil
}

func (s *Server) drain(ctx context.Context, servers []*listener.Server, admin *listener.Server, grace time.Duration) {
	s.logger.Info("shutting down", "grace", grace.String())
	s.mu.Lock()
	s.draining = true
	s.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, grace)
	defer cancel()
	var stopping sync.WaitGroup
	for _, server := range servers {
		if server == admin {
			continue
		}
		stopping.Go(func() {
			if !server.Shutdown(ctx) {
				s.logger.Warn("closed requests that outlasted --shutdown-timeout", "address", server.Addr())
			}
		})
	}
	stopping.Wait()
	if admin != nil {
		admin.Shutdown(ctx)
	}
	for _, transport := range s.upstreams {
		transport.CloseIdleConnections()
	}
	s.recorder.Flush()
}
