//go:build linux

package site_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

// TestSlow_Screenshots draws the README's picture, and others to judge by eye, into the folder RIPLAB_SCREENSHOTS.
func TestSlow_Screenshots(t *testing.T) {
	folder := os.Getenv("RIPLAB_SCREENSHOTS")
	if folder == "" {
		t.Skip("RIPLAB_SCREENSHOTS names no folder")
	}
	for _, size := range [][2]int{{1280, 720}, {1920, 1080}, {390, 844}} {
		for _, theme := range []string{"light", "dark"} {
			t.Run(fmt.Sprint(size[0], "-", theme), func(t *testing.T) {
				b, _ := visit(t, browser.Chromium, browser.Options{Dark: theme == "dark"})
				b.Resize(size[0], size[1])
				shootEachState(t, b, func(name string) {
					b.Screenshot(filepath.Join(folder, fmt.Sprintf("%s-%d-%s.png", name, size[0], theme)))
				})
			})
		}
	}
}

func shootEachState(t *testing.T, b *browser.Tab, shoot func(name string)) {
	const inFlight = `document.getAnimations().some((motion) => motion.currentTime > 400)`
	shoot("home")
	b.Press("Solve")
	b.AwaitText("#stable", "stable")
	shoot("solved")
	shootTasks(b, shoot)
	pick(b, runningNetwork)
	b.Await(inFlight)
	shoot("landing")
	b.OpenCard("[data-row='A B']", "Distance table")
	shoot("why")
	b.Keys(browser.Escape)
	pick(b, "[data-lecture=count-to-infinity]")
	b.Keys(strings.Repeat(browser.Right, 3))
	shoot("question")
	b.Keys(strings.Repeat(browser.Right, 7))
	b.Await(inFlight)
	shoot("lecture")
	pick(b, "[data-lecture=central-bellman-ford]")
	shoot("output")
	pick(b, "[data-lab=abilene]")
	b.Keys("m")
	b.Await(inFlight)
	shoot("abilene")
	b.Press("More")
	shoot("more")
	b.Press("More")
	b.Keys("u")
	b.AwaitText("#inspector", "every router")
	shoot("rules")
	b.Press("Edit")
	b.AwaitText("#condition", "drawing")
	b.OpenCard("[data-node=Denver] .body", "Link to")
	shoot("editor")
	b.Press("Share")
	b.AwaitText("#dialog", "slide")
	shoot("share")
	b.Keys(browser.Escape)
	for _, nodes := range []string{"15", "50"} {
		paste(b, riplab(t, t.TempDir(), "new", "random", nodes))
		b.AwaitText("[data-node=R"+nodes+"]", "")
		b.Press("Start the routers")
		b.AwaitText("#narration", "Play a round")
		b.Keys("rrrr")
		b.AwaitText("#condition", "5 of 5")
		shoot("random" + nodes)
	}
}

func shootTasks(b *browser.Tab, shoot func(name string)) {
	startTask(b, "Repair a network", "3")
	shoot("repair")
	typeAt(b, "R2", "enable", "show ip route")
	typeAt(b, "PC1", "ping 10.1.20.10")
	b.Press("Hint")
	b.AwaitText("#hints", "ping")
	b.Await(`document.querySelector(".grave")`)
	shoot("console")
	startTask(b, "Configure a network", "1")
	shoot("configure")
	goHome(b)
	b.Press("I have the neighbours' vectors")
	giveVectors(b)
	shoot("vectors")
	b.Keys(browser.Escape)
}

func giveVectors(b *browser.Tab) {
	for at, given := range [][2]string{{"3", "P=7, Q: 1"}, {"2", "P=6 Q=inf"}, {"5", "P=5 Q=2"}} {
		b.Type(fmt.Sprintf("[aria-label='Link cost %d']", at+1), given[0])
		b.Type(fmt.Sprintf("[aria-label='Vector %d']", at+1), given[1])
	}
	b.Press("Find the table")
	b.AwaitText("#answer", "P3+72+65+58Y")
}
