package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/review/whocan"
)

func newWhoCanCommand() *cobra.Command {
	var input inputFlags
	var question questionFlags
	cmd := &cobra.Command{
		Use:   "who-can PATH",
		Short: "List the groups and users that may read a content path, or hold a privilege there",
		Long: `Who-can lists every kind of subject that holds the privileges: anonymous visitors,
all signed-in users, groups, users, and combinations where one group is not enough.
Each comes with its exceptions, its declared members, and the rules that let it.`,
		Example: `  cug who-can -f policies/ /content/members
  cug who-can -f policies/ /content/dam --action modify
  cug who-can /content --privilege jcr:modifyAccessControl     # in the current cluster`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return fmt.Errorf("give one content PATH; see '%s --help'", cmd.CommandPath())
			}
			question.Path = args[0]
			return asFlagError(question.Validate())
		},
	}
	input.register(cmd)
	input.registerAt(cmd)
	question.registerItem(cmd)
	output := addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		site, err := input.loadReviewSite(cmd)
		if err != nil {
			return err
		}
		noteAudit(cmd, site)
		finder, err := whocan.New(site)
		if err != nil {
			return err
		}
		result, err := finder.Find(question.Question)
		if err != nil {
			return asFlagError(err)
		}
		return printResult(cmd, *output, result, result.Text)
	}
	return cmd
}
