package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/review/whocan"
)

func newWhoCanCommand() *cobra.Command {
	var input inputFlags
	var question questionFlags
	cmd := &cobra.Command{
		Use:   "who-can PATH|--url URL",
		Short: "List the groups and users that may read a page or content path, or hold a privilege there",
		Long: `Who-can lists every kind of subject that holds the privileges: anonymous visitors,
all signed-in users, groups, users, and combinations where one group is not enough.
Each comes with its exceptions, its declared members, and the rules that let it.`,
		Example: `  cug who-can -f policies/ --url https://docs.example.org/internal/ --method POST
  cug who-can -f policies/ /content/members
  cug who-can -f policies/ /content/dam --action modify
  cug who-can /content --privilege jcr:modifyAccessControl     # in the current cluster`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 || (strings.Join(args, "") != "") == cmd.Flags().Changed("url") {
				return fmt.Errorf("give one content PATH, or --url; see '%s --help'", cmd.CommandPath())
			}
			return question.complete(strings.Join(args, ""))
		},
	}
	input.register(cmd)
	input.registerAEM(cmd)
	input.registerAt(cmd)
	question.registerItem(cmd)
	cmd.Flags().StringVar(&question.URL, "url", "", "ask who may request this URL, instead of a PATH")
	cmd.Flags().StringVar(&question.Method, "method", "", "the HTTP method, with --url (default: GET)")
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
		result.Doubt = site.Doubt()
		noteDoubt(cmd, result.Doubt)
		return printResult(cmd, *output, result, result.Text)
	}
	return cmd
}
