// The cube (-6, 6)^3, graded towards a penny-shaped crack of radius one in the plane y = 0. Hexahedra.
x[] = {0.4, 0.8, 1.2, 2.4, 6};
y[] = {0.4, 1.6, 6};
For k In {0 : #x[] - 1}
  xCells[k] = 1;
  xShares[k] = x[k] / 6;
EndFor
For k In {0 : #y[] - 1}
  yCells[k] = 1;
  yShares[k] = y[k] / 6;
EndFor

Point(1) = {0, 0, 0};
Extrude {6, 0, 0} { Point{1}; Layers{xCells[], xShares[]}; }
Extrude {-6, 0, 0} { Point{1}; Layers{xCells[], xShares[]}; }
Extrude {0, 0, 6} { Curve{1, 2}; Layers{xCells[], xShares[]}; Recombine; }
Extrude {0, 0, -6} { Curve{1, 2}; Layers{xCells[], xShares[]}; Recombine; }
plane[] = Surface{:};
Extrude {0, 6, 0} { Surface{plane[]}; Layers{yCells[], yShares[]}; Recombine; }
Extrude {0, -6, 0} { Surface{plane[]}; Layers{yCells[], yShares[]}; Recombine; }

Physical Volume("body") = Volume{:};
Physical Surface("walls") = Abs(CombinedBoundary{ Volume{:}; });
