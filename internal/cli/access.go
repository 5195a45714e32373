package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/access"
)

func newAccessCommand() *cobra.Command {
	var input inputFlags
	var subject engine.Identity
	cmd := &cobra.Command{
		Use:   "access --user USER|--group GROUP",
		Short: "List all that a user or a group can reach, and what they are kept out of",
		Long: `Access is who-can turned round. It lists every subtree that a subject can reach or is
kept out of, with the privileges, the rules that decide, the chain of groups by which
they apply, and when the access ends.

Groups that PrincipalGroups declare are followed. Add with --group those that only the
identity provider knows of. For a visitor who has not signed in, use --user anonymous.`,
		Example: `  cug access -f policies/ --user alice
  cug access -f policies/ --group editors -o json
  cug access --user kim@example.org --group contractors     # in the current cluster`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 || subject.User == "" && len(subject.Groups) == 0 {
				return fmt.Errorf("give --user or --group, and nothing else; see '%s --help'", cmd.CommandPath())
			}
			return nil
		},
	}
	input.register(cmd)
	input.registerAEM(cmd)
	input.registerAt(cmd)
	cmd.Flags().StringVar(&subject.User, "user", "", "the user (default: a user whom no policy names)")
	cmd.Flags().StringArrayVar(&subject.Groups, "group", nil, "a group that they are in; repeatable")
	output := addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		site, err := input.loadReviewSite(cmd)
		if err != nil {
			return err
		}
		finder, err := access.New(site)
		if err != nil {
			return err
		}
		result, err := finder.Find(subject)
		if err != nil {
			return asFlagError(err)
		}
		if doubt := site.DoubtAbout(site.Set.Subject(subject)); doubt != "" {
			result.Notes = append(result.Notes, "In doubt: "+doubt+".")
		}
		return printResult(cmd, *output, result, result.Text)
	}
	return cmd
}
