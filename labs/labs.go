// Package labs holds the labs and lectures that are built into riplab: a folder for each
// topology, with its containerlab file and the scripts that play on it.
package labs

import "embed"

// Files holds NAME/NAME.clab.yml and NAME/*.lecture for each lab, and syllabus.txt, which lists the lectures by topic.
//
//go:embed syllabus.txt */*.clab.yml */*.lecture
var Files embed.FS
