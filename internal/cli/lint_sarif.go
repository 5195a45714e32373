package cli

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/policy/lint"
)

// sarifLog is the part of SARIF 2.1.0 that code scanning needs.
type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver struct {
			Name    string      `json:"name"`
			Version string      `json:"version"`
			Rules   []sarifRule `json:"rules"`
		} `json:"driver"`
	} `json:"tool"`
	Results []sarifResult `json:"results"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifRule struct {
	ID                   string    `json:"id"`
	ShortDescription     sarifText `json:"shortDescription"`
	DefaultConfiguration struct {
		Level lint.Severity `json:"level"`
	} `json:"defaultConfiguration"`
}

type sarifResult struct {
	RuleID    string          `json:"ruleId"`
	RuleIndex int             `json:"ruleIndex"`
	Level     lint.Severity   `json:"level"`
	Message   sarifText       `json:"message"`
	Locations []sarifLocation `json:"locations"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region struct {
			StartLine int `json:"startLine"`
		} `json:"region"`
	} `json:"physicalLocation,omitzero"`
	Logical []sarifLogical `json:"logicalLocations"`
}

type sarifLogical struct {
	FullyQualifiedName string `json:"fullyQualifiedName"`
}

// sarifEscaper keeps a user's "[text](url)" from becoming a link.
var sarifEscaper = strings.NewReplacer("](", `\](`)

func newSARIFRun() sarifRun {
	run := sarifRun{Results: []sarifResult{}}
	run.Tool.Driver.Name, run.Tool.Driver.Version = "cug", currentVersion()
	return run
}

func newSARIFLog(run sarifRun) sarifLog {
	return sarifLog{Schema: "https://json.schemastore.org/sarif-2.1.0.json", Version: "2.1.0", Runs: []sarifRun{run}}
}

func newSARIF(findings []lintFinding) sarifLog {
	run := newSARIFRun()
	driver := &run.Tool.Driver
	for _, r := range lint.Rules() {
		rule := sarifRule{ID: r.ID, ShortDescription: sarifText{r.Reason}}
		rule.DefaultConfiguration.Level = r.Severity
		driver.Rules = append(driver.Rules, rule)
	}
	for _, f := range findings {
		location := sarifLocation{Logical: []sarifLogical{{f.Resource.Namespace + "/" + f.Resource.String()}}}
		if f.File != "" {
			location.Physical.Artifact.URI, location.Physical.Region.StartLine = fileURI(f.File), f.Line
		}
		run.Results = append(run.Results, sarifResult{
			RuleID: f.Rule, RuleIndex: slices.IndexFunc(driver.Rules, func(r sarifRule) bool { return r.ID == f.Rule }),
			Level: f.Severity, Message: sarifText{sarifEscaper.Replace(f.Resource.String() + ": " + f.Message)},
			Locations: []sarifLocation{location},
		})
	}
	return newSARIFLog(run)
}

// fileURI is relative where it can be, since code scanning matches it against the repository.
func fileURI(file string) string {
	if dir, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(dir, file); err == nil && filepath.IsLocal(relative) {
			file = relative
		}
	}
	uri := url.URL{Path: filepath.ToSlash(filepath.Clean(file))}
	if filepath.IsAbs(file) {
		uri.Scheme = "file"
	}
	return uri.String()
}
