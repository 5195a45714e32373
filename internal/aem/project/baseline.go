package project

import (
	_ "embed" // for the built-in baseline
	"os"

	"github.com/cug-operator/cug/internal/aem/actool"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// BuiltInBaseline is the value of Options.Baseline for what Adobe documents.
const BuiltInBaseline = "builtin"

// builtInName stands for a file's name wherever an assumed entry is cited.
const builtInName = "builtin baseline (assumed)"

//go:embed builtin.yaml
var builtInDump []byte

// isBaseline reports whether a file in the project is the one that --baseline names.
func (p *project) isBaseline(c candidate) bool {
	if p.Baseline == "" || c.InArchive() {
		return false
	}
	file, fileErr := os.Stat(c.File.File)
	baseline, baselineErr := os.Stat(p.Baseline)
	return fileErr == nil && baselineErr == nil && os.SameFile(file, baseline)
}

func (p *project) installBaseline(r *repo.Repository) error {
	file := textFile{text: builtInDump, at: report.Source{File: builtInName, Short: builtInName}}
	switch p.Baseline {
	case "":
		return nil
	case BuiltInBaseline:
		r.Baseline = repo.BaselineAssumed
		p.report.Addf(report.Warning, report.Source{}, "what AEM's built-in groups may do is assumed from Adobe's documentation, and is granted here; --baseline FILE takes a dump of your own instance")
	default:
		var err error
		if file, err = p.readBaseline(); err != nil {
			return err
		}
		r.Baseline = repo.BaselineComplete
	}
	r.BaselineFile = file.at.File
	dump := actool.NewDump(r)
	if err := dump.Read(file.text, file.at); err != nil {
		return err
	}
	return dump.Install()
}

func (p *project) readBaseline() (textFile, error) {
	wrong := report.Source{File: p.Baseline}.Errorf("--baseline takes the file of an AC Tool dump, or %q", BuiltInBaseline)
	files, isDir, err := p.opener.List(p.Baseline, p.Stdin)
	if err != nil {
		return textFile{}, err
	}
	if isDir {
		return textFile{}, wrong
	}
	text, err := readText(files[0])
	if err == nil && !actool.LooksLike(text) {
		err = wrong
	}
	return textFile{text: text, at: files[0].Source}, err
}

// installDumps installs the dumps among the input, beneath the rest of it.
func (p *project) installDumps(r *repo.Repository) error {
	if len(p.dumps) == 0 {
		return nil
	}
	r.Baseline = repo.BaselineComplete
	p.report.Addf(report.Note, p.dumps[0].at, "read as a dump of an instance. A dump has no CUGs or login requirements, and by default no entries of users and none below /home")
	return p.installYAML(actool.NewDump(r), p.dumps)
}
