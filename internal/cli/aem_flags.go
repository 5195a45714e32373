package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/filevault"
	"github.com/cug-operator/cug/internal/aem/placeholder"
	"github.com/cug-operator/cug/internal/aem/project"
	"github.com/cug-operator/cug/internal/aem/repo"
)

// aemFlags say how an AEM project is read, by import and by the commands that review one.
type aemFlags struct {
	handling, defaultAccess      *string
	runModes, env, users, groups []string
	exclude, modules             []string
	baseline                     string
}

// register adds the flags. The two that give a principal's kind are named by the caller,
// as most commands have --user and --group for the subject.
func (f *aemFlags) register(cmd *cobra.Command, userFlag, groupFlag string) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.runModes, "run-mode", nil, "AEM: active run modes; repeatable (publish, unless author is one)")
	flags.StringVar(&f.baseline, "baseline", "", "AEM: the layer beneath the project: the `file` of an AC Tool dump, or builtin for what Adobe documents")
	flags.StringArrayVar(&f.exclude, "exclude", nil, "AEM: leave out the files and folders that match this `pattern`; repeatable")
	flags.StringSliceVar(&f.modules, "module", nil, "AEM: read only this `folder` of the project; repeatable")
	flags.StringArrayVar(&f.env, "env", nil, "AEM: NAME=VALUE of a variable of the build or the target system; repeatable")
	flags.StringArrayVar(&f.users, userFlag, nil, "AEM: a principal that is a user, where the input does not say; repeatable")
	flags.StringArrayVar(&f.groups, groupFlag, nil, "AEM: a principal that is a group, where the input does not say; repeatable")
	f.handling = addOptionalChoice(cmd, "ac-handling", "AEM: install every package with this acHandling (default: each package's own)",
		filevault.Ignore, filevault.Overwrite, filevault.Merge, filevault.MergePreserve, filevault.Clear)
	f.defaultAccess = addOptionalChoice(cmd, "default-access", "AEM: what everyone holds beneath all ACLs (default: read on publish, none on author or with a dump)",
		v1alpha1.DefaultAccessNone, v1alpha1.DefaultAccessRead, v1alpha1.DefaultAccessReadWrite)
}

func (f *aemFlags) readOptions() (project.Options, error) {
	options := project.Options{
		Handling: filevault.Handling(*f.handling), RunModes: f.runModes, Env: placeholder.Env{}, Kinds: map[string]repo.Kind{},
		Exclude: f.exclude, Modules: f.modules, Baseline: f.baseline,
	}
	if slices.Contains(f.runModes, "author") && slices.Contains(f.runModes, "publish") {
		return options, errors.New("--run-mode: an instance is author or publish; import once for each, with its own --site")
	}
	for _, pair := range f.env {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return options, errors.New("--env takes NAME=VALUE")
		}
		options.Env[name] = value
	}
	for _, name := range f.groups {
		options.Kinds[name] = repo.Group
	}
	for _, name := range f.users {
		if options.Kinds[name] == repo.Group {
			return options, fmt.Errorf("%q is given as --user and as --group, but in AEM it is only one of them", name)
		}
		options.Kinds[name] = repo.User
	}
	return options, nil
}

// args returns the flags that are set, as a command that reviews takes them.
func (f *aemFlags) args() []string {
	var args []string
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				args = append(args, flag, value)
			}
		}
	}
	add("--run-mode", strings.Join(f.runModes, ","))
	add("--baseline", f.baseline)
	add("--exclude", f.exclude...)
	add("--module", f.modules...)
	add("--env", f.env...)
	add("--is-user", f.users...)
	add("--is-group", f.groups...)
	add("--ac-handling", *f.handling)
	add("--default-access", *f.defaultAccess)
	return args
}
