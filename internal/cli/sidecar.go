package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/token"
	"github.com/cug-operator/cug/internal/sidecar/feed"
	"github.com/cug-operator/cug/internal/sidecar/footprint"
)

type sidecarFlags struct {
	serverFlags
	input                inputFlags
	secretsDir, stateDir string
}

func newSidecarCommand() *cobra.Command {
	var f sidecarFlags
	cmd := &cobra.Command{
		Use:   "sidecar",
		Short: "Enforce one site in a pod",
		Long: `Enforce the policy that the operator publishes for one site.

It watches the site's ConfigMaps, and keeps the last good revision while the API
server is away. Until it has a revision it answers 503 and is not ready.
The operator injects it into pods labelled cug-operator.io/site.`,
		Example: `  cug sidecar --site default --upstream http://127.0.0.1:3000 --secrets-dir /secrets --state-dir /state
  cug sidecar --site default --decision-listen :7482 --secrets-dir /secrets`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.enforce(cmd) },
	}
	f.register(cmd, ":7480", ":7481")
	f.input.registerCluster(cmd)
	cmd.Flags().StringVar(&f.input.site, "site", v1alpha1.DefaultSite, "the ContentSite")
	cmd.Flags().StringVarP(&f.input.namespace, "namespace", "n", "", "its namespace (default: the pod's, or the context's)")
	cmd.Flags().StringVar(&f.secretsDir, "secrets-dir", "/var/run/cug/secrets", "folder of mounted Secrets, as <name>/<key>")
	cmd.Flags().StringVar(&f.stateDir, "state-dir", "", "folder that keeps the last good revision and the logouts across restarts")
	return cmd
}

func (f *sidecarFlags) enforce(cmd *cobra.Command) error {
	f.config.Secrets, f.config.StateDir = identity.DirSecrets(f.secretsDir), f.stateDir
	f.config.Cluster = &token.Cluster{} // It is filled in below, once the flags have been checked.
	server, err := f.newServer(cmd)
	if err != nil {
		return err
	}
	config, namespace, err := f.input.cluster()
	if errors.Is(err, errNoCluster) {
		return errors.New("no cluster is configured: run this in a pod with a service account token, give --kubeconfig, or use 'cug serve' with files")
	}
	if err != nil {
		return err
	}
	if f.config.Cluster.Client, err = rest.HTTPClientFor(config); err != nil {
		return err
	}
	f.config.Cluster.URL = config.Host
	return f.run(cmd, server, func(ctx context.Context) error {
		return feed.Run(ctx, feed.Config{
			REST: config, Namespace: namespace, Site: f.input.site, StateDir: f.stateDir, Log: f.config.Logger,
			Refused: server.Refused, InSync: server.InSync,
		}, func(b *bundle.Bundle) error {
			return footprint.Replace(func() error { return server.Load(b) })
		})
	})
}
