//go:build linux

// Command bench gives riplab and its peers the same work, and prints medians and ratios.
// It believes only kernel tables.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/e2e/testkit/browser"
	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

var (
	runs  = flag.Int("runs", 3, "how many times each is measured")
	only  = flag.String("only", "", "a pattern for the trials to run, such as 'grid/(riplab|bird-1s)'")
	trial = flag.String("trial", "", "the one trial that this process is")
)

// scratch is a trial's own folder, which is removed when the trial's process has ended.
var scratch = os.TempDir()

// A trial prints lines of "measure=value". Each has a process of its own.
type trialKind struct {
	name     string
	subjects []string
	// isolated trials build their own namespaces.
	isolated bool
	run      func(subject string) error
}

var kinds = []trialKind{
	{"grid", []string{"riplab", "bird-1s", "bird", "frr", babel}, true, grid},
	{"every-link", []string{"riplab", "bird-1s"}, true, everyLink},
	{"silent-cut", []string{"riplab", "bird-1s", "bird"}, true, silentCut},
	{"table-100000", []string{"riplab", "bird", "frr", kernelAlone}, true, table(100_000)},
	{"table-with-bfd", []string{"riplab", "bird"}, true, tableWithBFD},
	{"table-10000", []string{"riplab"}, true, table(10_000)},
	{"table-1000000", []string{"riplab", kernelAlone}, true, table(1_000_000)},
	{"up-grid-25", []string{"riplab", "containerlab"}, false, up("grid", "25")},
	{"up-grid-100", []string{"riplab", "mininet"}, false, up("grid", "100")},
	{"up-random-50", []string{"riplab"}, false, up("random", "50")},
	{"up-random-500", []string{"riplab"}, false, up("random", "500")},
	{"up-random-1000", []string{"riplab", "sim"}, false, up("random", "1000")},
	{"lectures", []string{"riplab", "sim"}, false, lectures},
	{"console", []string{"riplab", "sim"}, false, console},
	{"homework", []string{"sim"}, false, homework},
	{"import", []string{"sim"}, false, importGraphs},
	{"grade", []string{"sim"}, false, gradeRouter},
	{"playground", []string{browser.Chromium, browser.Firefox}, false, playground},
	{"storm", []string{"rip", "path-vector", "dual"}, false, storm},
}

func report(measure string, value float64) { fmt.Printf("%s=%g\n", measure, value) }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.Arg(0) == box.Verb {
		log.Fatal(box.Serve())
	}
	chosen, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	failed := false
	for _, kind := range kinds {
		ours := map[string]float64{}
		for _, subject := range kind.subjects {
			switch name := kind.name + "/" + subject; {
			case *trial == name:
				if err := kind.run(subject); err != nil {
					log.Fatal(err)
				}
			case *trial == "" && chosen.MatchString(name):
				if err := summarize(name, kind.isolated, ours); err != nil {
					fmt.Printf("%-28s not measured: %v\n", name, err)
					failed = true
				}
			}
		}
	}
	if failed {
		os.Exit(1)
	}
}

// summarize keeps riplab's medians in ours, and sets a peer's beside them.
func summarize(name string, isolated bool, ours map[string]float64) error {
	var measures []string
	samples := map[string][]float64{}
	for range *runs {
		output, err := runTrial(name, isolated)
		if err != nil {
			return err
		}
		for line := range strings.Lines(output) {
			measure, text, _ := strings.Cut(line, "=")
			var value float64
			if _, err := fmt.Sscan(text, &value); err != nil {
				return fmt.Errorf("%q: %w", line, err)
			}
			samples[measure] = append(samples[measure], value)
			if len(samples[measure]) == 1 {
				measures = append(measures, measure)
			}
		}
	}
	for _, measure := range measures {
		values := samples[measure]
		median, ratio := median(values), ""
		if strings.HasSuffix(name, "/riplab") {
			ours[measure] = median
		} else if own, known := ours[measure]; known && median > 0 {
			ratio = fmt.Sprintf("riplab has %.3g of this", own/median)
			if strings.HasSuffix(name, "/sim") {
				ratio = fmt.Sprintf("%.3g of the kernel's", median/own)
			}
		}
		fmt.Printf("%-28s %-28s %9.4g  %-22s %s\n", name, measure, median,
			fmt.Sprintf("(%.4g to %.4g)", slices.Min(values), slices.Max(values)), ratio)
	}
	return nil
}

func runTrial(name string, isolated bool) (string, error) {
	var output strings.Builder
	self, selfErr := os.Executable()
	folder, err := os.MkdirTemp("", "riplab-bench-")
	if err := errors.Join(selfErr, err); err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	command := func() *exec.Cmd {
		cmd := exec.Command(self, "-trial", name)
		cmd.Stdout, cmd.Stderr, cmd.Env = &output, os.Stderr, append(os.Environ(), "TMPDIR="+folder)
		return cmd
	}
	cmd := command()
	if isolated {
		cmd, err = linux.StartIsolated(command)
	} else {
		err = cmd.Start()
	}
	if err == nil {
		err = cmd.Wait()
	}
	return output.String(), err
}
