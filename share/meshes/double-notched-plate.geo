// Nooru-Mohamed's plate: 200 x 200 x 50 mm, with two notches of 25 x 5 mm. Hexahedra.
Point(1) = {0, 0, 0};
Point(2) = {200, 0, 0};
Point(3) = {25, 0, 0};
Point(4) = {175, 0, 0};
Line(1) = {1, 3};
Line(2) = {3, 4};
Line(3) = {4, 2};
Transfinite Curve{1, 3} = 3;
Transfinite Curve{2} = 13;

lower[] = Extrude {0, 97.5, 0} { Curve{1:3}; Layers{8}; Recombine; };
ligament[] = Extrude {0, 5, 0} { Curve{lower[4]}; Layers{1}; Recombine; };
ends[] = Boundary{ Curve{ligament[0]}; };
Point(100) = {0, 102.5, 0};
Point(101) = {200, 102.5, 0};
Line(100) = {100, Abs(ends[0])};
Line(101) = {Abs(ends[1]), 101};
Transfinite Curve{100, 101} = 3;
Extrude {0, 97.5, 0} { Curve{100, ligament[0], 101}; Layers{8}; Recombine; }
Extrude {0, 0, 50} { Surface{:}; Layers{2}; Recombine; }

e = 1e-3;
Physical Volume("plate") = Volume{:};
Physical Surface("bottom") = Surface In BoundingBox{-e, -e, -e, 200 + e, e, 50 + e};
Physical Surface("top") = Surface In BoundingBox{-e, 200 - e, -e, 200 + e, 200 + e, 50 + e};
Physical Surface("left_upper") = Surface In BoundingBox{-e, 100, -e, e, 200 + e, 50 + e};
Physical Surface("right_lower") = Surface In BoundingBox{200 - e, -e, -e, 200 + e, 100, 50 + e};
