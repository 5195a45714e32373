package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/internal/sidecar/footprint"
	"github.com/cug-operator/cug/internal/sidecar/listener"
	"github.com/cug-operator/cug/internal/sidecar/proxy"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// serverFlags are those that `cug serve` and `cug sidecar` share.
type serverFlags struct {
	config    sidecar.Config
	listeners sidecar.Listeners
	logLevel  *string
	keepAlive bool
}

func (f *serverFlags) register(cmd *cobra.Command, site, admin string) {
	f.config.DecisionScope = telemetry.ScopeProtected
	f.listeners.Limits = listener.DefaultLimits()
	flags := cmd.Flags()
	flags.StringVar(&f.config.Upstream, "upstream", "", "the application: an http://, https:// or h2c:// URL; without it nothing is proxied")
	flags.StringVar(&f.listeners.Site, "listen", site, "address for the site; without --upstream it is off unless given, and serves only logins")
	flags.Var(&f.config.AlsoProxy, "also-proxy", "a further address and its upstream under the same policy, like :7483=http://127.0.0.1:9090; repeatable")
	flags.StringVar(&f.listeners.Admin, "admin-listen", admin, "address for /healthz, /readyz, /metrics and /revision")
	flags.StringVar(&f.listeners.Decision, "decision-listen", "", "address for gateways' checks and AuthZEN")
	flags.DurationVar(&f.config.UpstreamTimeout, "upstream-timeout", time.Minute, "how long the application may take to begin a reply; 0 for no limit")
	flags.BoolVar(&f.keepAlive, "upstream-keep-alive", true, "reuse connections to the application; turn it off for one that sends surplus replies or leaves bodies unread")
	flags.DurationVar(&f.listeners.Grace, "shutdown-timeout", 20*time.Second, "how long open requests get to finish at shutdown")
	flags.IntVar(&f.listeners.Limits.Connections, "max-connections", f.listeners.Limits.Connections, "open connections of each listener")
	flags.Var(&f.config.CacheControl, "private-cache-control", "Cache-Control of replies that anonymous may not read (default: \"private, no-store\"; for a web site's assets, \"private, no-cache\")")
	flags.Var(&f.config.DecisionScope, "decision-log", "decisions to log on standard output: off, refused, protected (all but public reads) or all")
	f.logLevel = addChoice(cmd, "log-level", "", "least level of the log on standard error", "info", "debug", "warn", "error")
}

// newServer checks the flags, and completes the configuration from them.
func (f *serverFlags) newServer(cmd *cobra.Command) (*sidecar.Server, error) {
	switch {
	case f.config.Upstream == "" && f.listeners.Decision == "" && f.config.AlsoProxy == nil:
		return nil, errors.New("there is nothing to serve: give --upstream for a proxy, or --decision-listen for a gateway")
	case f.config.Upstream != "" && f.listeners.Site == "":
		return nil, errors.New("--upstream needs an address in --listen")
	case f.listeners.Limits.Connections < 1:
		return nil, errors.New("--max-connections must be at least 1")
	case f.config.UpstreamTimeout < 0 || f.listeners.Grace < 0:
		return nil, errors.New("--upstream-timeout and --shutdown-timeout must not be negative")
	}
	if f.config.Upstream == "" && !cmd.Flags().Changed("listen") {
		f.listeners.Site = ""
	}
	if !cmd.Flags().Changed("max-connections") {
		f.config.MaxRequests = proxy.DefaultMaxRequests
	}
	var level slog.Level
	if err := level.UnmarshalText([]byte(*f.logLevel)); err != nil {
		return nil, fmt.Errorf("--log-level: %w", err)
	}
	f.config.Logger = startLog(cmd, level)
	f.config.DisableUpstreamKeepAlive = !f.keepAlive
	f.config.DecisionLog = cmd.OutOrStdout()
	f.config.Version = currentVersion()
	server, err := sidecar.New(f.config)
	if spool, ok := cmd.ErrOrStderr().(*telemetry.Spool); ok && err == nil {
		server.CountLostLogLines(spool)
	}
	return server, err
}

// run serves until a signal. A second one stops the process at once.
func (f *serverFlags) run(cmd *cobra.Command, server *sidecar.Server, feed func(context.Context) error) error {
	ctx, stop := untilSignal(cmd)
	defer stop()
	context.AfterFunc(ctx, stop)
	go footprint.LimitGarbage(ctx)
	return server.Run(ctx, f.listeners, feed)
}
