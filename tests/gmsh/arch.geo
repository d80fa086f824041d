// A quarter of the ring 1 < r < 2.
size = 1.2;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {2, 0, 0, size};
Point(4) = {0, 2, 0, size};
Point(5) = {0, 1, 0, size};
Line(1) = {2, 3};
Circle(2) = {3, 1, 4};
Line(3) = {4, 5};
Circle(4) = {5, 1, 2};
Curve Loop(1) = {1, 2, 3, 4};
Plane Surface(1) = {1};
Physical Curve("inner wall") = {4};
Physical Curve("outer") = {2};
Physical Curve("cuts") = {1, 3};
Physical Surface("arch") = {1};
