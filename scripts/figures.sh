#!/bin/sh
# Redraws the manual's plots: figures.sh FDLGEN FOLDER
set -eu

fdlgen=$1 folder=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sources=theory,hardware

# figure NAME EXAMPLE TITLE [SWEEP FLAGS]
figure() {
    name=$1 example=$2 title=$3
    shift 3
    "$fdlgen" sweep "examples/$example.toml" --source "$sources" --title "$title" \
        -o "$work/$name" "$@" >/dev/null
    cp "$work/$name/sweep.svg" "$folder/$name.svg"
    echo "$folder/$name.svg"
}

figure granularity single "Loss against granularity, for 20 lines and bursts of 20 slots" \
    --set buffer.lines=20 --set buffer.max_size=20 --set traffic.size=20 \
    --vary buffer.granularity=1:24 --vary traffic.load=0.6,0.7,0.8 --measure-every 3 --requests 3e6

figure priority priority "Loss of each class under PBSO, with 16 ports and 15 positions" \
    --vary traffic.load=0.7:1:0.02 --measure-every 3 --requests 2e7

figure loops loops "Packets held in fibre loops, for packets of 5 slots" \
    --set buffer.size=5 --set buffer.loops=64 --plot mean-content \
    --vary traffic.load=0.1:0.85:0.05 --measure-every 3 --requests 5e5

figure shared-pool recirculating "Loss against line length, for 4 lines shared by 8 wavelengths" \
    --set ports=4 --set traffic.arrivals=poisson --set buffer.links=1 --set buffer.lines=4 \
    --set 'traffic.size={geometric=128}' --set buffer.max_size=2047 --set buffer.max_circulations=3 \
    --vary buffer.mean_delay=64,128,256,512,1024,2048 --requests 1e5

figure retrial retrial "Loss with retrials for class 0, on 3 wavelengths and 2 lines" \
    --set ports=4 --set traffic.arrivals=poisson --vary traffic.load=0.2:1:0.05 --measure-every 4 --requests 1e5

figure preventive-drop preventive_drop "Loss with and without preventive drop, for bursts of 20 slots" --vary traffic.load=0.6:0.95:0.025 \
    --vary 'buffer.max_gap=18,[18,18,18,18,18,18,18,17,15,13,9]' --label "no limit" --label "with limits" \
    --measure-every 3 --requests 2e6

figure stages stages "Loss with five fibres, side by side or in stages" --vary traffic.load=0.91:1:0.01 \
    --vary 'buffer.stages=[[0,1,2,3,4,5]],[[0,1],[0,2],[0,4],[0,8],[0,16]]' --label "one stage" --label "five stages" \
    --measure-every 3 --requests 1e7

sources=model

figure classes classes "Two classes that an offset keeps apart" \
    --vary traffic.load=0.3:0.9:0.05 --requests 4e6

figure converters converters "Loss against converters, for 8 wavelengths at load 0.75" \
    --vary buffer.converters=0:11 --vary buffer.convert=when-better,when-blocked --rare --precision 20%

figure void-creation void_creation "Loss under void creation, for bursts of 20 slots at load 0.6" \
    --vary buffer.create_voids=1:20 --x-label "create_voids (slots)" --precision 3%

"$fdlgen" init feed-forward --wavelengths 8 --rate 10Gb/s --burst 100us --load 0.8 --slot 100ns -o "$work/node.toml" >/dev/null
"$fdlgen" sweep "$work/node.toml" --vary buffer.lines=8:20:2 --vary buffer.assignment=lauc,lauc-vf,min-gap \
    --rare --title "Loss against lines, for 8 wavelengths at load 0.8" --label LAUC --label LAUC-VF --label min-gap -o "$work/lines" >/dev/null
cp "$work/lines/sweep.svg" "$folder/lines.svg"
