// Package oak runs Apache Jackrabbit Oak in a Java process and puts questions to it.
// It needs Java 17 and Maven, and imports nothing of the product.
package oak

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

//go:embed java/pom.xml java/src/*.java
var program embed.FS

// Process is a running repository. Every call starts from an empty one. It is not safe for concurrent use.
type Process struct {
	cmd     *exec.Cmd
	input   io.WriteCloser
	replies *json.Decoder
}

// Start builds the Java program in the empty folder dir and runs it.
func Start(ctx context.Context, dir string) (*Process, error) {
	classpath, err := build(ctx, dir)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "java", "-XX:+UseSerialGC", "-Xms256m", "-Xmx3g",
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=error", "-Dorg.slf4j.simpleLogger.log.biz.netcentric=off", "-cp", classpath, "Main")
	cmd.Stderr = os.Stderr
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("starting Oak: %w", err)
	}
	return &Process{cmd: cmd, input: input, replies: json.NewDecoder(output)}, nil
}

func build(ctx context.Context, dir string) (classpath string, err error) {
	if err := os.CopyFS(dir, program); err != nil {
		return "", err
	}
	dir = filepath.Join(dir, "java")
	run := func(name string, args ...string) error {
		cmd := exec.CommandContext(ctx, name, args...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s failed (Oak needs a Java 17 JDK and Maven): %w\n%s", name, err, out)
		}
		return nil
	}
	if err := run("mvn", "-B", "-q", "dependency:build-classpath", "-Dmdep.outputFile=classpath"); err != nil {
		return "", err
	}
	libraries, err := os.ReadFile(filepath.Join(dir, "classpath"))
	if err != nil {
		return "", err
	}
	sources, err := filepath.Glob(filepath.Join(dir, "src", "*.java"))
	if err != nil {
		return "", err
	}
	classpath = string(libraries) + string(os.PathListSeparator) + dir
	return classpath, run("javac", append([]string{"-proc:none", "-cp", classpath, "-d", dir}, sources...)...)
}

// Close ends the process.
func (p *Process) Close() error {
	if err := p.input.Close(); err != nil {
		return err
	}
	return p.cmd.Wait()
}

// Answer returns Oak's answer to each question of the trial.
func (p *Process) Answer(trial Trial) ([]bool, error) {
	answers, _, err := p.Time(trial, 0)
	return answers, err
}

// Time is Answer, and also gives the nanoseconds per answer of the fastest pass
// over the questions within the duration, after as long a warm-up.
func (p *Process) Time(trial Trial, duration time.Duration) (answers []bool, nanos float64, err error) {
	got, err := p.call(request{Trial: &trial, Seconds: duration.Seconds()})
	if err != nil {
		return nil, 0, err
	}
	if len(got.Answers) != len(trial.Questions) {
		return nil, 0, fmt.Errorf("got %d answers to %d questions", len(got.Answers), len(trial.Questions))
	}
	for _, digit := range got.Answers {
		answers = append(answers, digit == '1')
	}
	return answers, got.Nanos, nil
}

// Attempt tries the commit.
func (p *Process) Attempt(commit Commit) (Refusal, error) {
	got, err := p.call(request{Commit: &commit})
	return got.Refusal, err
}

// Objection returns why Sling's parser or AC Tool's reader refuses the input, or "".
func (p *Process) Objection(input Input) (string, error) {
	got, err := p.call(request{Input: &input})
	return got.Answers, err
}

func (p *Process) call(req request) (reply, error) {
	var got reply
	if err := json.NewEncoder(p.input).Encode(req); err != nil {
		return got, fmt.Errorf("writing to Oak: %w", err)
	}
	if err := p.replies.Decode(&got); err != nil {
		return got, fmt.Errorf("reading from Oak: %w", err)
	}
	if got.Error != "" {
		return got, fmt.Errorf("in Oak: %s", got.Error)
	}
	return got, nil
}
