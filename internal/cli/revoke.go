package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/revoke"
)

type revokeFlags struct {
	input         inputFlags
	block, dryRun bool
	timeout       time.Duration
	output        *string
}

func newRevokeCommand() *cobra.Command {
	var f revokeFlags
	cmd := &cobra.Command{
		Use:   "revoke USER",
		Short: "Void a user's sessions and tokens on every sidecar, or block the user",
		Long: `Revoke stores a Revocation, and waits until every sidecar of the site enforces it.
The user's sessions and tokens are then void, and their open connections closed.
They can sign in again, unless you pass --block. Delete the Revocation to undo it.

It exits with 1 if the Revocation is stored but not enforced everywhere.`,
		Example: `  cug revoke bob
  cug revoke kim@example.org --block -n web
  cug revoke bob --block --dry-run > policies/revocation-bob.yaml`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("give one USER; see '%s --help'", cmd.CommandPath())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	cmd.Flags().StringVar(&f.input.site, "site", v1alpha1.DefaultSite, "the ContentSite")
	cmd.Flags().StringVarP(&f.input.namespace, "namespace", "n", "", "the namespace (default: the context's)")
	f.input.registerCluster(cmd)
	cmd.Flags().BoolVar(&f.block, "block", false, "refuse new logins, tokens and passwords too")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print the resource, and call no cluster")
	cmd.Flags().DurationVar(&f.timeout, "timeout", 2*time.Minute, "how long to wait for the sidecars")
	f.output = addOutput(cmd)
	return cmd
}

func (f *revokeFlags) run(cmd *cobra.Command, user string) error {
	request := revoke.Request{Namespace: f.input.namespace, Site: cmp.Or(f.input.site, v1alpha1.DefaultSite), User: user, Block: f.block}
	resource, err := request.Resource(time.Now())
	switch {
	case err != nil:
		return err
	case f.dryRun && *f.output == formatJSON:
		return printJSON(cmd, resource)
	case f.dryRun:
		return printDocument(cmd, resource)
	}
	config, namespace, err := f.input.cluster()
	if errors.Is(err, errNoCluster) {
		return errors.New("no cluster is configured: set KUBECONFIG, or print the resource with --dry-run")
	} else if err != nil {
		return err
	}
	cluster, err := revoke.NewClient(config)
	if err != nil {
		return err
	}
	request.Namespace = namespace
	stored, err := cluster.Store(cmd.Context(), request, time.Now())
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), f.timeout)
	defer cancel()
	result := cluster.Wait(ctx, stored)
	if err := printResult(cmd, *f.output, result, func() string { return revokedText(result) }); err != nil {
		return err
	}
	return verdict(result.Enforced)
}

func revokedText(r revoke.Result) string {
	name, user := fmt.Sprintf("Revocation %s/%s", r.Namespace, r.Name), review.Printable(r.User)
	sidecars := review.Count(r.Sidecars, "sidecar", "sidecars")
	switch {
	case !r.Enforced:
		return fmt.Sprintf("%s is stored, but NOT enforced: %s\n", name, review.Printable(r.Reason))
	case r.Before == "":
		return fmt.Sprintf("%s holds on %s: %s is blocked.\n", name, sidecars, user)
	}
	return fmt.Sprintf("%s holds on %s: the sessions and tokens of %s from before %s are void.\n"+
		"A password or a new login still works; --block refuses those too.\n", name, sidecars, user, r.Before)
}
