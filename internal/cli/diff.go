package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/review/diff"
)

const (
	formatMarkdown = "markdown"

	failOnAny   = "any"
	failOnWiden = "widen"
	failOnNone  = "none"
)

func newDiffCommand() *cobra.Command {
	var input inputFlags
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show who gains and who loses what, where",
		Long: `Diff compares what two sets of policies mean, not their text. Each side is a file,
a folder, an AEM project or dump, - for standard input, "cluster" for the current cluster, or "cluster:CONTEXT".

Widened access comes first, and what anonymous visitors gain before all. Each finding
has a witness: a check command that the two sides answer differently. One cause, such as
users joining a group, is one finding with the areas that it reaches. Where globs or
size keep the comparison from being exact, it says so, and counts that as a difference.

Where memberships have dates, it compares every period from now, or from --at, on.

It exits with 1 on any difference. With --fail-on widen it does so only if access is
widened, or that cannot be ruled out.`,
		Example: `  cug diff old/ new/
  cug diff cluster policies/                  # what would applying them change?
  cug diff cluster:staging cluster:production -n web
  cug diff base/ pr/ --run-mode author --baseline dump.yaml     # an AEM project
  cug diff base/policies policies -o markdown --fail-on widen`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) != 2:
				return fmt.Errorf("give OLD and NEW; see '%s --help'", cmd.CommandPath())
			case args[0] == manifest.Stdin && args[1] == manifest.Stdin:
				return errors.New("only one side can be standard input")
			}
			return nil
		},
	}
	input.registerSite(cmd)
	input.registerAEM(cmd)
	input.registerCluster(cmd)
	input.registerAt(cmd)
	output := addOutput(cmd, formatMarkdown)
	failOn := addChoice(cmd, "fail-on", "", "which differences make the exit code 1", failOnAny, failOnWiden, failOnNone)
	all := cmd.Flags().Bool("all", false, "spell out long lists of names and paths")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		pairs, err := loadPairs(cmd, input, args[0], args[1])
		if err != nil {
			return err
		}
		report, err := diff.Compare(pairs...)
		if err != nil {
			return err
		}
		report.InFull = *all
		text := report.Text
		if *output == formatMarkdown {
			text = report.Markdown
		}
		if err := printResult(cmd, *output, report, text); err != nil {
			return err
		}
		return verdict(report.Same || *failOn == failOnWiden && !report.Widens || *failOn == failOnNone)
	}
	return cmd
}
