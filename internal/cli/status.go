package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/diagnose"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
)

func newStatusCommand() *cobra.Command {
	var (
		input inputFlags
		all   bool
	)
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Say what is wrong with each site in the cluster, and what to do",
		Long: `Status reads what the operator last reported of the sites in a namespace, and
lists each problem with its fix. It exits with 1 if a site has a problem, or if
there is no site. Warnings do not change the exit code.`,
		Example: `  cug status
  cug status -A -o json`,
		Args: cobra.NoArgs,
	}
	input.registerCluster(cmd)
	cmd.Flags().StringVar(&input.site, "site", "", "only this ContentSite")
	cmd.Flags().StringVarP(&input.namespace, "namespace", "n", "", "the namespace (default: the context's)")
	cmd.Flags().BoolVarP(&all, "all-namespaces", "A", false, "the sites of every namespace")
	cmd.MarkFlagsMutuallyExclusive("namespace", "all-namespaces")
	output := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		reports, err := readReports(cmd, &input, all)
		if err != nil {
			return err
		}
		if *output == formatJSON {
			err = printJSON(cmd, struct {
				Sites []diagnose.Report `json:"sites"`
			}{reports})
		} else {
			printReports(cmd, reports)
		}
		return cmp.Or(err, verdict(len(reports) > 0 && !slices.ContainsFunc(reports, hasProblems)))
	}
	return cmd
}

func hasProblems(r diagnose.Report) bool { return len(r.Problems) > 0 }

func readReports(cmd *cobra.Command, input *inputFlags, all bool) ([]diagnose.Report, error) {
	config, namespace, err := input.cluster()
	if errors.Is(err, errNoCluster) {
		return nil, errors.New("no cluster is configured: pass --kubeconfig, or set KUBECONFIG")
	} else if err != nil {
		return nil, err
	}
	where := "the namespace " + namespace + "; -A looks in all"
	if all {
		namespace, where = "", "any namespace"
	}
	in, err := manifest.FromCluster(cmd.Context(), config, namespace)
	if err != nil {
		return nil, err
	}
	reports := []diagnose.Report{}
	for _, site := range policy.Sites(in.Objects) {
		if input.site == "" || site.Name == input.site {
			reports = append(reports, diagnose.Site(site))
		}
	}
	if len(reports) == 0 {
		note(cmd, "found no such site in %s", where)
	}
	return reports, nil
}

// printReports puts the sites with problems last, where the end of the output is.
func printReports(cmd *cobra.Command, reports []diagnose.Report) {
	const shownWarnings = 3
	for _, troubled := range []bool{false, true} {
		for _, r := range reports {
			if hasProblems(r) != troubled {
				continue
			}
			state := "OK     "
			if troubled {
				state = "PROBLEM"
			}
			printLine(cmd, "%s  %s/%s  policies: %d  sidecars: %s  revision: %.8s", state, r.Namespace, r.Name, r.Policies, cmp.Or(r.Sidecars, "none"), cmp.Or(r.Revision, "none"))
			for _, p := range r.Problems {
				objects := p.Objects[0]
				if others := len(p.Objects) - 1; others > 0 {
					objects += fmt.Sprintf(" and %d more", others)
				}
				printLine(cmd, "  %s (%s of %s): %s", p.Reason, p.Condition, objects, p.Message)
				if p.Fix != "" {
					printLine(cmd, "    Fix: %s", p.Fix)
				}
			}
			for _, warning := range r.Warnings[:min(len(r.Warnings), shownWarnings)] {
				printLine(cmd, "  Warning: %s", warning)
			}
			if others := len(r.Warnings) - shownWarnings; others > 0 {
				printLine(cmd, "  %d more warnings; -o json lists all", others)
			}
		}
	}
}
