package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/resources"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
)

// movingSuffix ends the name of a policy's temporary copy.
const movingSuffix = "-moving"

type mover struct {
	manifest.Move
	cmd    *cobra.Command
	input  inputFlags
	dryRun bool
}

func newMoveCommand() *cobra.Command {
	var m mover
	m.cmd = &cobra.Command{
		Use:   "mv OLD NEW -f DIR",
		Short: "Rewrite the files for a subtree that moves",
		Long: `A policy stays at its path when its content moves. Mv rewrites the paths at and below
OLD in the files of one site and its tests, and keeps all else, comments included.

It prints temporary copies of the moved policies. Apply those before the move, so that
both places are closed. After the move, apply the rewritten files and delete the copies.`,
		Example: `  cug mv /content/shop/club /content/shop/members -f policies/ > moving.yaml`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 || len(m.input.files) == 0 || slices.ContainsFunc(m.input.files, isStream) {
				return fmt.Errorf("give OLD and NEW, and the files to rewrite with -f; see '%s --help'", cmd.CommandPath())
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error {
			m.Old, m.New = strings.TrimSuffix(args[0], "/"), strings.TrimSuffix(args[1], "/")
			return m.run()
		},
	}
	m.input.registerFiles(m.cmd)
	m.input.registerSite(m.cmd)
	m.cmd.Flags().BoolVar(&m.dryRun, "dry-run", false, "say what would change, and write no file")
	return m.cmd
}

// rewritten is a file after the move.
type rewritten struct {
	name    string
	data    []byte
	changed bool
}

func (m *mover) run() error {
	before, err := m.input.loadSite(m.cmd)
	if err != nil {
		return err
	}
	for _, p := range []string{m.Old, m.New} {
		if err := before.Set.CheckPath(p); err != nil {
			return fmt.Errorf("%q is not a content path below the root: %w", p, err)
		}
	}
	if engine.Covers(m.Old, m.New) {
		return errors.New("NEW is OLD, or lies within it")
	}
	files, err := m.rewrite(before)
	if err != nil {
		return err
	}
	after, err := m.admissible(files, before.Site)
	if err != nil {
		return err
	}
	m.warnOfPoliciesAbove(before)
	files = slices.DeleteFunc(files, func(f rewritten) bool { return !f.changed })
	if len(files) == 0 {
		note(m.cmd, "no path at or below %s is in the files, so there is nothing to apply before or after the move", m.Old)
		return nil
	}
	// Without the copies nobody could make the move safely, so they come first.
	if err := m.printCopies(before.Site, after); err != nil {
		return err
	}
	return m.write(files)
}

func (m *mover) rewrite(before *loadedSite) ([]rewritten, error) {
	chosen := map[policy.Ref]bool{}
	for _, obj := range before.Site.Objects() {
		chosen[policy.RefOf(obj)] = true
	}
	for _, t := range before.Input.Tests {
		chosen[policy.Ref{Kind: v1alpha1.KindAccessTest, Namespace: t.Namespace, Name: t.Name}] = t.Namespace == before.Site.Namespace && t.Spec.SiteOrDefault() == before.Site.Name
	}
	names, err := manifest.Files(m.input.files)
	if err != nil {
		return nil, err
	}
	files := make([]rewritten, len(names))
	for i, name := range names {
		data, err := os.ReadFile(name) //nolint:gosec // Reading the user's files is the point.
		if err != nil {
			return nil, err
		}
		moved, err := m.Rewrite(name, data, func(ref policy.Ref) bool { return chosen[ref] })
		if err != nil {
			return nil, err
		}
		files[i] = rewritten{name, moved, !bytes.Equal(data, moved)}
	}
	return files, nil
}

// admissible returns the site as the rewritten files have it, if a cluster would take that.
func (m *mover) admissible(files []rewritten, old policy.Site) (policy.Site, error) {
	in, err := manifest.ParseFiles(func(yield func(string, []byte) bool) {
		for _, file := range files {
			if !yield(file.name, file.data) {
				return
			}
		}
	})
	if err != nil {
		return old, err
	}
	sites := in.Sites()
	site := sites[slices.IndexFunc(sites, func(s policy.Site) bool { return s.Namespace == old.Namespace && s.Name == old.Name })]
	if _, err := buildAdmissible(m.cmd, in, site.OrDefault()); err != nil {
		return old, errors.Join(err, errors.New("the files would be invalid after the move, so none was changed"))
	}
	return site, nil
}

// warnOfPoliciesAbove names what closes the subtree from outside, and so cannot move along.
func (m *mover) warnOfPoliciesAbove(before *loadedSite) {
	for _, obj := range before.Site.Policies() {
		at, ok := policy.PathOf(obj)
		if !ok || at == m.Old || !engine.Covers(at, m.Old) {
			continue
		}
		closes, where := false, place(before.Input, policy.RefOf(obj), "")
		switch o := obj.(type) {
		case *v1alpha1.ClosedUserGroup:
			closes = true
		case *v1alpha1.AuthRequirement:
			closes = o.Spec.Required == nil || *o.Spec.Required
		case *v1alpha1.AccessControlList:
			closes = slices.ContainsFunc(o.Spec.Entries, func(e v1alpha1.AccessControlEntry) bool { return e.Effect == v1alpha1.EffectDeny })
			if slices.ContainsFunc(o.Spec.Entries, m.isNamedBy) {
				note(m.cmd, "warning: %s has a restriction that may name the subtree; it is not rewritten", where)
			}
		}
		if closes && !engine.Covers(at, m.New) {
			note(m.cmd, "warning: %s closes %s from above, and does not cover %s, so the content may be more open there", where, m.Old, m.New)
		}
	}
}

func (m *mover) isNamedBy(e v1alpha1.AccessControlEntry) bool {
	r := e.Restrictions
	if r == nil {
		return false
	}
	values := slices.Concat(r.Globs, r.Subtrees, r.ItemNames)
	if r.Glob != nil {
		values = append(values, *r.Glob)
	}
	// A glob may end after part of a name, or name a folder above the subtree.
	return slices.ContainsFunc(values, func(value string) bool {
		start, _, _ := strings.Cut(strings.Trim(value, "*"), "*")
		return strings.Contains(value, path.Base(m.Old)) || strings.Trim(start, "/") != "" && strings.Contains(m.Old, start)
	})
}

// printCopies prints the steps, as comments, and a copy of each policy that moves.
func (m *mover) printCopies(before, after policy.Site) error {
	paths := map[policy.Ref]string{}
	for _, obj := range before.Policies() {
		paths[policy.RefOf(obj)], _ = policy.PathOf(obj)
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "# 1. Before the move, apply these temporary copies. They close %s too.\n", printable(m.New))
	if before.Object != nil && !slices.Equal(before.Object.Spec.CUG.SupportedPaths, after.Object.Spec.CUG.SupportedPaths) ||
		before.Object != nil && !slices.Equal(before.Object.Spec.AuthRequirements.SupportedPaths, after.Object.Spec.AuthRequirements.SupportedPaths) {
		out.WriteString("#    First add the new path to the supportedPaths of the ContentSite in the cluster, beside the old one.\n")
	}
	fmt.Fprintf(&out, "# 2. Move the content.\n# 3. After the move, apply the rewritten files. Applied earlier, they open %s.\n# 4. Delete these copies.\n", printable(m.Old))
	for _, obj := range after.Policies() {
		if now, _ := policy.PathOf(obj); now == paths[policy.RefOf(obj)] {
			continue
		}
		// A label could make a GitOps tool take the copy for its own, and prune it.
		obj.SetName(obj.GetName() + movingSuffix)
		obj.SetLabels(nil)
		obj.SetAnnotations(nil)
		if obj.GetNamespace() == "default" && m.input.namespace == "" {
			obj.SetNamespace("")
		}
		data, err := resources.YAML(obj)
		if err != nil {
			return err
		}
		out.WriteString("---\n" + string(data))
	}
	_, err := m.cmd.OutOrStdout().Write(out.Bytes())
	return err
}

func (m *mover) write(files []rewritten) error {
	for _, f := range files {
		if m.dryRun {
			note(m.cmd, "would rewrite %s", f.name)
			continue
		}
		if err := replaceFile(f.name, f.data); err != nil {
			return fmt.Errorf("%w; mend that and run the command again for the remaining files, keeping both outputs", err)
		}
		note(m.cmd, "rewrote %s", f.name)
	}
	note(m.cmd, "apply the printed copies before the move, and the rewritten files only after it")
	return nil
}

// replaceFile writes a file whole or not at all, and keeps its mode and any link to it.
func replaceFile(name string, data []byte) error {
	name, err := filepath.EvalSymlinks(name)
	if err != nil {
		return err
	}
	info, err := os.Stat(name)
	if err != nil {
		return err
	}
	temporary, err := os.CreateTemp(filepath.Dir(name), ".cug-mv-")
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	_, err = temporary.Write(data)
	if err := errors.Join(err, temporary.Chmod(info.Mode().Perm()), temporary.Close()); err != nil {
		return err
	}
	return os.Rename(temporary.Name(), name)
}
