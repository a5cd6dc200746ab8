# Draws the tables of benches/figures.rs into the directory `out`. Run it with `make figures`.
set linetype 1 linecolor rgb "#d55e00" linewidth 1.5 pointtype 7
set linetype 2 linecolor rgb "#0072b2" linewidth 1.5 pointtype 5
set linetype 3 linecolor rgb "#009e73" linewidth 1.5 pointtype 9
set terminal pngcairo size 1200,380 font "sans,10"

set output out."profiles.png"
set multiplot layout 1,3
set ylabel "density"
set xlabel "x"
set style data lines
set key top left reverse Left
set title "Wave, Kn = 0.5"
set yrange [1.4:2.9]
plot "wave.dat" index 0 linecolor "gray" linewidth 5 title "discrete velocities", \
     "" index 1 linetype 1 title "nrxx, order 3", "" index 2 linetype 2 title "nrxx, order 9"
set title "Shock tube, order 3"
set yrange [0.3:1.2]
plot "tube.dat" index 0 linecolor "gray" linewidth 5 title "discrete velocities", \
     "" index 1 linetype 1 title "nrxx, 100 cells", "" index 2 linetype 2 title "nrxx, 400 cells"
set title "Mach 8 shock, order 8"
set xlabel "x, upstream mean free paths"
plot [-8:6] [0.8:4] "shock.dat" index 0 linecolor "gray" linewidth 5 title "discrete velocities", \
     "" index 1 linetype 1 title "nrxx-split", "" index 2 linetype 2 title "spectral"
unset multiplot

set output out."cost.png"
set multiplot layout 1,3
set autoscale
set logscale xy
set format xy "10^{%L}"
set xlabel "run time, s"
set ylabel "relative L1 error of density"
set key below maxrows 2
set style data linespoints
array titles = ["Wave, Kn = 0.5", "Shock tube, Kn = 0.0008", "Mach 8 shock"]
do for [k = 1:3] {
    set title titles[k]
    plot "cost_".word("wave tube shock", k).".dat" index 0 title "nrxx", "" index 1 title "nrxx-split", \
         "" index 2 title "spectral", "" index 3 linecolor "black" pointtype 6 title "discrete velocities"
}
unset multiplot
reset

set table $streamlines
set contour
unset surface
set cntrparam levels incremental -0.0145, 0.002, -0.0005
splot "cavity.dat" using 1:2:4
unset table
reset
set terminal pngcairo size 620,540 font "sans,10"
set output out."cavity.png"
set size square
set palette defined (-1 "#4393c3", 0 "#f7f7f7", 1 "#d6604d")
set cbrange [0.99:1.01]
set cblabel "temperature"
set key below
scale(x, y) = 0.04 / sqrt(x * x + y * y)
plot [0:1] [0:1] "cavity.dat" using 1:2:3 with image notitle, \
     $streamlines using 1:2 with lines linecolor "#777777" title "streamlines", \
     "cavity.dat" every 7:7:2:2 using 1:2:($5 * scale($5, $6)):($6 * scale($5, $6)) \
     with vectors head filled size 0.012,20 linecolor "black" title "direction of heat flux"
reset

set terminal pngcairo size 620,400 font "sans,10"
set output out."convergence.png"
set logscale y
set format y "10^{%L}"
set xlabel "iterations"
set ylabel "largest error of velocity, over the lid speed"
set key top right
array flows = ["Kn 1", "Kn 0.1", "Re 100", "Re 1000, stretched"]
plot [0:40] [1e-4:1] for [k = 1:4] "convergence.dat" index k - 1 with linespoints title flows[k]
reset

set terminal pngcairo size 620,500 font "sans,10"
set output out."cylinder.png"
set view map
set size ratio -1
set pm3d interpolate 4,4
set palette defined (0 "#f7f7f7", 1 "#f4a582", 2 "#b2182b", 3 "#400010")
set cblabel "temperature over the stream's"
set object circle at 0,0 size 0.52 front fillstyle solid fillcolor "gray"
splot [-2:2] [-2:2] "cylinder.dat" with pm3d notitle
reset

set terminal pngcairo size 680,440 font "sans,10"
set output out."orifice.png"
set view map
set size ratio -1
set pm3d interpolate 4,4
set palette defined (0 "#f7f7f7", 1 "#92c5de", 2 "#2166ac", 3 "#052040")
set cblabel "Mach number"
set xlabel "x over the radius of the hole"
do for [side = -1:1:2] { set object rectangle from 0,side to 1,2 * side front fillstyle solid fillcolor "gray" }
splot [-2:3.3] [-2:2] "orifice.dat" with pm3d notitle
