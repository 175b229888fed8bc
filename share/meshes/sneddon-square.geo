// The square (-10, 10)^2, graded towards a crack from (-1, 0) to (1, 0). Quadrilaterals.
x[] = {0.125 : 1.125 : 0.125, 1.35, 1.8, 2.8, 5, 10};
y[] = {0.125, 0.3, 0.6, 1.2, 2.5, 5, 10};
For k In {0 : #x[] - 1}
  xCells[k] = 1;
  xShares[k] = x[k] / 10;
EndFor
For k In {0 : #y[] - 1}
  yCells[k] = 1;
  yShares[k] = y[k] / 10;
EndFor

Point(1) = {0, 0, 0};
Extrude {10, 0, 0} { Point{1}; Layers{xCells[], xShares[]}; }
Extrude {-10, 0, 0} { Point{1}; Layers{xCells[], xShares[]}; }
Extrude {0, 10, 0} { Curve{1, 2}; Layers{yCells[], yShares[]}; Recombine; }
Extrude {0, -10, 0} { Curve{1, 2}; Layers{yCells[], yShares[]}; Recombine; }

Physical Surface("body") = Surface{:};
Physical Curve("walls") = Abs(CombinedBoundary{ Surface{:}; });
